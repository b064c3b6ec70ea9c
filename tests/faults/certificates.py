"""A throwaway certificate that is its own authority."""

from distributed import Security

from sensorgame.settings.cluster import TlsSettings


def make_tls(folder):
    made = Security.temporary()
    folder.mkdir(exist_ok=True)
    (folder / "cert.pem").write_text(made.tls_client_cert)
    (folder / "key.pem").write_text(made.tls_client_key)
    return TlsSettings(*(str(folder / name) for name in ("cert.pem", "cert.pem", "key.pem")))

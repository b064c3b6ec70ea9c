import subprocess
import sys

import pytest

from sensorgame.errors import InputError
from sensorgame.store import check_root
from sensorgame.store.roots import open_root


@pytest.mark.parametrize(
    "root",
    [
        "s3://name:hunter2@bucket/studies",
        "s3://name:hunter2/with+slash@bucket",
        "s3://bucket/studies?X-Amz-Signature=hunter2",
        "simplecache::s3://name:hunter2@bucket",
    ],
)
def test_credentials_in_the_url_are_refused_and_not_repeated(root):
    with pytest.raises(InputError, match="AWS_ACCESS_KEY_ID") as refusal:
        check_root(root)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("root", "cause"), [(" ", "empty"), ("nosuch://x", "nosuch"), ("~no-such-user/x", "cannot be used")]
)
def test_unusable_roots(root, cause):
    with pytest.raises(InputError, match=cause):
        check_root(root)


def test_a_file_in_the_way(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a file"):
        check_root(str(tmp_path / "file" / "store"))


def test_local_spellings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    spellings = ["a b", "~/a b", (tmp_path / "a b").as_uri()]
    assert {open_root(root).location for root in spellings} == {str(tmp_path / "a b")}


@pytest.mark.slow
def test_s3_without_its_extra():
    code = "import sys; sys.modules['s3fs'] = None; from sensorgame.store import check_root; check_root('s3://b/x')"
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.splitlines()[-1]
    assert "InputError" in error
    assert "s3 extra" in error

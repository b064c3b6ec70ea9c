"""Keeping what may be a password out of all that is shown or saved."""

import re

URL = re.compile(r"[A-Za-z][\w+.:-]+://")
# A password before the host, or a query, which is where signed URLs keep their token.
_CREDENTIALS = re.compile(r"://[^@]*:[^@]*@|\?")


def holds_credentials(text: str) -> bool:
    return bool(URL.match(text) and not text.startswith("file://") and _CREDENTIALS.search(text))


def without_credentials(text: str) -> str:
    return "(a URL with credentials)" if holds_credentials(text) else text

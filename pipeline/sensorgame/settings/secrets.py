"""Keeping what may be a password out of all that is shown or saved."""

import re
from typing import Any

URL = re.compile(r"[A-Za-z][\w+.:-]+://")
# A password before the host, or a query, which is where signed URLs keep their token.
_CREDENTIALS = re.compile(r"://[^@]*:[^@]*@|\?")
_PASSWORD = re.compile(r"://(?!\(user:password\))[^@/\s]*:[^@\s]*@")
_ASSIGNMENT = re.compile(
    r"""\b([A-Z_0-9]*(?:SECRET|TOKEN|PASSWORD|ACCESS_KEY|API_KEY)[A-Z_0-9]*)=(?!"?\$)(?:"[^"]*"|\\?'[^']*'|[^\s;']+)"""
)


def holds_credentials(text: str) -> bool:
    return bool(URL.match(text) and not text.startswith("file://") and _CREDENTIALS.search(text))


def without_credentials(text: str) -> str:
    return "(a URL with credentials)" if holds_credentials(text) else text


def masked(url: str) -> str:
    """A URL that has lost its credentials, yet is still refused for having had some."""
    return f"{url.partition('://')[0]}://(user:password)@(removed)" if holds_credentials(url) else url


def scrubbed(tree: Any) -> Any:
    """Settings fit to save. A shell line that sets a secret, as a prologue may, then takes it from the environment."""
    if isinstance(tree, dict):
        return {name: scrubbed(value) for name, value in tree.items()}
    if isinstance(tree, list | tuple):
        return type(tree)(map(scrubbed, tree))
    return _PASSWORD.sub("://", _ASSIGNMENT.sub(r"\1=$\1", tree)) if isinstance(tree, str) else tree

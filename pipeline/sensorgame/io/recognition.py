"""Finding a file's format, from its first bytes, its name or its content."""

import re

from sensorgame.io.files import File, decoded
from sensorgame.io.foreign import refuse_foreign
from sensorgame.io.tables.table import is_workbook
from sensorgame.settings.reading import ReadSettings

_MAGIC = {b"\x93NUMPY": "npy", b"MATLAB 5": "mat", b"MATLAB 7": "mat"}
_SUFFIXES = {".m": "matpower", ".raw": "psse", ".inp": "epanet", ".graphml": "graphml", ".gml": "gml", ".mtx": "mtx"}
# What the start of a file shows, where its name does not tell.
_SIGNS = {
    "mtx": re.compile(r"\A\s*%+ ?MatrixMarket", re.IGNORECASE),
    "graphml": re.compile(r"\A\s*<(?:\?xml|graphml|!DOCTYPE|!--)"),
    "epanet": re.compile(r"^[ \t]*\[(?:JUNCTIONS|PIPES)\]", re.IGNORECASE | re.MULTILINE),
    "matpower": re.compile(r"^[ \t]*\w+\.(?:bus|branch|baseMVA)[ \t]*=", re.MULTILINE),
    "gml": re.compile(r"^[ \t]*graph\s{0,100}\[", re.MULTILINE),
    "psse": re.compile(
        r"^[ \t]*0[ \t]*/[ \t]*END OF (?:BUS|SYSTEM-WIDE) DATA|\A[^\n/]*/ *PSS\S{0,3}E", re.IGNORECASE | re.MULTILINE
    ),
}
_START = 100_000


def file_format(file: File, settings: ReadSettings) -> tuple[str | None, str | None]:
    """The format, which is None for a table of either kind, and the text unless the file is binary."""
    form = settings.format or next((name for magic, name in _MAGIC.items() if file.data.startswith(magic)), None)
    # A text matrix is sometimes saved under the name .mat.
    if form is None and file.suffix in (".npy", ".mat") and b"\0" in file.data[:200]:
        form = file.suffix[1:]
    if form is None:
        refuse_foreign(file.data, file.suffix, file.account)
    if form in _MAGIC.values() or (form not in _SIGNS and is_workbook(file)):
        return form, None
    text = decoded(file, settings.encoding)
    return form or _SUFFIXES.get(file.suffix) or _format_shown(text[:_START]), text


def _format_shown(start: str) -> str | None:
    return next((name for name, sign in _SIGNS.items() if sign.search(start)), None)

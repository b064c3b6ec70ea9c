"""Files that are not read, known by their start or their name, and what to do with each."""

import re
from collections.abc import Collection
from typing import NamedTuple

from sensorgame.io.draft import Account

_START = 100_000
_EXPORT = "Export it as GraphML, or as a CSV edge list."
_TO_RAW = "Export it as a PSS/E .raw file or a MATPOWER case."
_PANDAPOWER = "Load it in pandapower, and write a MATPOWER case with its converter's to_mpc(net, 'case.mat')."
_PYPSA = "Load it in PyPSA, and write one edge list of all its branches with n.branches().to_csv('branches.csv')."
_AGAIN = "Download the file itself: on a repository's page, that is the link named Raw."


class _Kind(NamedTuple):
    name: str
    remedy: str
    # A regular expression for the file's start, where `^` is the start of any line.
    sign: str = ""
    suffixes: tuple[str, ...] = ()


_HTTP_ERRORS = (
    "(?:page |file )?not found|forbidden|unauthorized|access denied|bad (?:request|gateway)|too many requests"
    "|internal server error|service unavailable|gateway time-?out|invalid request|moved permanently"
)
_FAILED_DOWNLOADS = (
    _Kind("a web page", _AGAIN, r"\A\s*+(?:<\?xml[^>]*+>\s*+|<!--[^>]*+>\s*+)*+<(?:!doctype html|html|head|body)\b"),
    _Kind("a Git LFS pointer", "Fetch the file with git lfs pull.", r"\Aversion https://git-lfs"),
    _Kind("a git-annex pointer", "Fetch the file with git annex get.", r"\A[./\w]{0,200}/annex/objects/"),
    _Kind(
        "a server's error message",
        "Check the address and your access, and download the file again.",
        rf"\A\s*+(?:(?:error:? )?(?:[345]\d\d\W{{1,3}})?(?:{_HTTP_ERRORS})\W*+\Z|HTTP/\d[.\d]* \d\d\d"
        r"""|(?:<\?xml[^>]*+>\s*+)?<Error>|\{\s*+"(?:message|error|detail)"\s*+:)""",
    ),
    _Kind("nothing but zero bytes", "Download or copy the file again.", r"\A\x00{512}\x00*+\Z"),
)
_FORMATS = (
    _Kind("a pandapower network", _PANDAPOWER, r"pandapowerNet|pandapower\.auxiliary"),
    _Kind(
        "an ANDES case in JSON",
        "Write a workbook with andes run CASE --convert xlsx and read its sheet Line, or give the case's .raw file.",
        r'"(?:Bus|Line)"\s*+:\s*+\[\s*+\{\s*+"idx"',
    ),
    _Kind("a netCDF or HDF5 file, such as PyPSA exports", _PYPSA, r"\A(?:\x89HDF|CDF[\x01\x02\x05])"),
    _Kind(
        "in the IEEE Common Data Format", "Convert it with MATPOWER's cdf2mpc.", r"^[ \t]*+BUS DATA FOLLOWS", (".cdf",)
    ),
    _Kind("a binary PSS/E case", "Save it from PSS/E as a .raw file.", r"\AFuP_pHyS", (".sav",)),
    _Kind("a PSS/E case in JSON", "Save it from PSS/E as a .raw file.", "", (".rawx",)),
    _Kind(
        "a PSS/E file of dynamic models", "Give it as model.dynamics, and its .raw file as network.path.", "", (".dyr",)
    ),
    _Kind("a PYPOWER case", "Write it as a .mat file with PYPOWER's savecase.", r"""^[ \t]*+ppc\[["']bus["']\] ?="""),
    _Kind("a PSAT case", "Convert it to a MATPOWER case with PSAT.", r"^[ \t]*+Bus\.con ?="),
    _Kind("a PowerWorld case", _TO_RAW, r"^DATA \(Bus,", (".pwb",)),
    _Kind("a PSLF case", _TO_RAW, r"^bus data +\[", (".epc",)),
    _Kind("a PowerFactory export", _TO_RAW, r"^\$\$(?:General|ElmTerm);", (".pfd", ".dgs")),
    _Kind("a UCTE case", _TO_RAW, r"^##N\s++##Z", (".uct",)),
    _Kind("a CIM model", _TO_RAW, r"xmlns:cim ?="),
    _Kind("an OpenDSS script", "Save its lines as a CSV edge list.", r"^new (?:object=)?(?:circuit|line)\.", (".dss",)),
    _Kind("in the Trivial Graph Format (TGF)", _EXPORT, "", (".tgf",)),
    _Kind("a Pajek network", "Convert it with networkx's read_pajek and write_graphml.", r"^\*vertices +\d", (".net",)),
    _Kind("a GEXF graph", "Convert it with networkx's read_gexf and write_graphml.", r"<gexf\b", (".gexf",)),
    _Kind(
        "a networkx adjacency list",
        "Convert it with networkx's read_adjlist and write_graphml.",
        r"\A#[^\n]*+\n# GMT \w\w\w ",
        (".adjlist",),
    ),
    _Kind(
        "a Graphviz graph",
        "Convert it with Graphviz's gv2gml.",
        r'^(?:strict )?(?:di)?graph\b[ \w"]{0,100}+\s*+\{(?![\'}])',
        (".dot", ".gv"),
    ),
    _Kind("a DIMACS graph", _EXPORT, r"^p (?:edge|col|sp|max|min) +\d+ +\d+\s*$"),
    _Kind("a UCINET DL file", _EXPORT, r"\Adl[\s,]++n ?= ?\d"),
    _Kind("an OpenDocument spreadsheet", "Save it as xlsx or CSV.", r"mimetypeapplication/vnd\.oasis", (".ods",)),
    _Kind("a Parquet table", "Save it as CSV.", r"\APAR1\x15", (".parquet",)),
    _Kind("a Python pickle", _EXPORT, r"\A\x80[\x02-\x05]", (".pkl", ".pickle", ".gpickle")),
    _Kind("R's own data format", "Save the table with write.csv.", r"\A(?:RDX\d\n)?X\n\x00", (".rds", ".rdata")),
    _Kind("a PDF document", "Save the table as CSV.", r"\A%PDF-\d"),
    _Kind("a map layer or a database", "Save its table of links as CSV.", r"\ASQLite format 3", (".shp", ".gpkg")),
    _Kind("an archive of numpy arrays", "Save the one matrix with numpy.save.", "", (".npz",)),
    _Kind("JSON", _EXPORT, r'\A\s*+(?:\[\s*+)?\{\s*+"[^"\n]*+"\s*+:', (".json", ".geojson")),
)


def refuse_failed_download(data: bytes, account: Account) -> None:
    if kind := _kind(_FAILED_DOWNLOADS, _start(data), ""):
        raise account.error(f"this is {kind.name}, as a failed download leaves, and holds no data. {kind.remedy}")


def refuse_foreign(data: bytes, suffix: str, account: Account) -> None:
    start = _start(data)
    if kind := _kind(_FORMATS, start, ".tgf" if _is_tgf(start) else suffix):
        raise account.error(
            f"this is {kind.name}, which is not read. {kind.remedy} If it is in a format that is read, set "
            "network.read.format."
        )


def refuse_foreign_parts(names: Collection[str], account: Account, otherwise: str = "") -> None:
    """Refuse a workbook or a folder whose sheets or files, by their `names`, spread one grid over several tables."""
    if {"bus", "line"} <= set(names) and not {"trafo", "ext_grid", "line_std_types", "dtypes"}.isdisjoint(names):
        raise account.error(f"this is a pandapower network, which is not read. {_PANDAPOWER}{otherwise}")
    if {"buses", "lines"} <= set(names) and not {"transformers", "links", "network"}.isdisjoint(names):
        raise account.error(f"this is laid out as PyPSA exports a network, which is not read. {_PYPSA}{otherwise}")


def _start(data: bytes) -> str:
    start = data[:_START]
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        return start.decode("utf-16", "replace")
    return start.removeprefix(b"\xef\xbb\xbf").decode("latin-1")


def _kind(kinds: tuple[_Kind, ...], start: str, suffix: str) -> _Kind | None:
    shown = (kind for kind in kinds if kind.sign and re.search(kind.sign, start, re.IGNORECASE | re.MULTILINE))
    return next(shown, None) or next((kind for kind in kinds if suffix in kind.suffixes), None)


def _is_tgf(start: str) -> bool:
    """Vertices, each once, then a lone #, then edges between those vertices."""
    rows = [line.split() for line in start.splitlines() if line.strip()]
    if rows.count(["#"]) != 1:
        return False
    mark = rows.index(["#"])
    declared, edges = {row[0] for row in rows[:mark]}, rows[mark + 1 :][:100]
    # In an edge list with an empty comment, the second words above it are vertices too.
    linked = any(row[1] in declared and row[1] != row[0] for row in rows[:mark] if len(row) > 1)
    return len(declared) == mark > 1 and not linked and bool(edges) and all(declared >= set(row[:2]) for row in edges)

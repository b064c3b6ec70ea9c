"""PSS/E's .dyr files of dynamic models, of which only the synchronous machines are used."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from sensorgame.io.draft import Account
from sensorgame.io.grids.fields import Record, split_fields
from sensorgame.wording import listed


class Entry(NamedTuple):
    """A machine as its file gives it, on its own MVA base. What is None comes from the case."""

    line: int | None
    bus: str
    # None for all the generators of the bus together.
    id: str | None
    inertia: float
    damping: float
    reactance: float | None
    rating: float | None = None
    resistance: float | None = None


# The places of H, D and X'd among a model's parameters, and how many it has at least.
_ROUND_ROTOR, _SALIENT_POLE = (4, 5, 8, 14), (3, 4, 7, 12)
_MACHINES: dict[str, tuple[int, int, int | None, int]] = {
    "GENCLS": (0, 1, None, 2),
    "GENTRA": (1, 2, 5, 9),
    **dict.fromkeys(("GENROU", "GENROE", "GENDCO", "GENTPJ1", "GENTPJU1"), _ROUND_ROTOR),
    **dict.fromkeys(("GENSAL", "GENSAE"), _SALIENT_POLE),
}
# By the starts of the models' names. The first that fits counts.
_KINDS = {
    "stabilisers": re.compile(r"PSS|STAB|IEEEST|IEE2ST|ST2CUT|OSTB|PTIST|IVOST"),
    "governors": re.compile(r".*GOV|GAST|IEEEG|IEESGO|WSIEG|WSHY|HYG|CRCMGV|URGS|TURCZT"),
    "exciters": re.compile(r"ES[ADS]|EX|IEEE[TX]|IEET|SCRX|SEXS|REXS|URST|BBSEX|(?:AC|DC|ST)\d"),
    "inverters": re.compile(r"RE[GEP]|WT|PV[DGE]|DER"),
    "DC lines": re.compile(r"CDC|CHVDC|VSCDC|MTDC"),
    "other models": re.compile(""),
}


def read_dyr(text: str, account: Account) -> tuple[list[Entry], str]:
    """The machines, and what else the file holds, in words."""
    machines = []
    others: dict[str, Counter[str]] = defaultdict(Counter)
    for record in _records(text, account):
        model = record.text(1).upper()
        if model in _MACHINES:
            machines.append(_machine(record, model))
            continue
        if not model[:1].isalpha():
            raise account.error("a record starts with a bus number and a model's name. Correct this one.", record.line)
        # A record that lacks its slash swallows the next.
        if swallowed := _MACHINES.keys() & {field.upper() for field in record.fields[4:]}:
            raise account.error(f"this record runs into a {min(swallowed)} record. End it with a slash.", record.line)
        model = record.text(3).upper() if model.startswith("USR") else model
        others[next(kind for kind, start in _KINDS.items() if start.match(model))][model] += 1
    parts = [f"{kind} ({others[kind].total():,}: {listed(sorted(others[kind]))})" for kind in _KINDS if kind in others]
    return machines, listed(parts)


def _records(text: str, account: Account) -> Iterator[Record]:
    fields: list[str] = []
    first = 0
    for number, line in enumerate(text.split("\n"), start=1):
        found, comment = ([], None) if line.lstrip().startswith(("@!", "//")) else split_fields(line)
        first = first if fields else number
        fields += filter(None, found)
        if fields and comment is not None:
            yield Record(first, fields, account)
            fields = []
    if fields and fields != ["Q"]:
        raise account.error("the last record has no slash, so the file was cut short. Copy it again.", first)


def _machine(record: Record, model: str) -> Entry:
    inertia, damping, reactance, count = _MACHINES[model]
    values = [record.number(place) for place in range(3, len(record.fields))]
    if len(values) < count:
        raise record.account.error(
            f"{model} has {count} parameters, and this has {len(values)}. Add them.", record.line
        )
    own = None if reactance is None else values[reactance]
    return Entry(record.line, record.bus(0), record.text(2).upper(), values[inertia], values[damping], own)

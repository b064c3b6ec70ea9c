"""PSS/E's .raw power flow files, revisions 30 to 35."""

import cmath
import math
import re
from collections import Counter
from collections.abc import Iterator

from sensorgame.io.draft import Account, Draft, Link
from sensorgame.io.formats.reactance import inverted
from sensorgame.io.grids.case import STAR, Branch, Bus, Generator, Records
from sensorgame.io.grids.fields import Record, split_fields
from sensorgame.io.grids.transformers import Corrections, add_transformer
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, listed

_REVISIONS = range(30, 36)
_STATED_REVISION = re.compile(r"PSS\D{0,12}(\d\d)\b|RAWD?(\d\d)\b", re.IGNORECASE)
_DC = ("two-terminal DC line", "VSC DC line")
_LATER = ("multi-terminal DC line", "multi-section line", "zone", "inter-area transfer", "owner", "FACTS device")
# Each record's lines, by its section.
_Sections = dict[str, list[list[Record]]]


def read_raw_graph(text: str, options: ReadSettings, account: Account) -> Draft:
    records = read_raw(text, account)
    if records.left_out:
        account.warn(f"Left out {left_out(records.left_out)}, which are not branches.")
    if options.weighted:
        account.say("A branch's weight is 1 / (x * tap). This is a first-order model on the layout, not a power flow.")
    links = [
        Link(
            branch.source,
            branch.target,
            branch.impedance.imag * abs(branch.ratio) if options.weighted else 1.0,
            branch.line,
        )
        for branch in records.live_branches()
    ]
    return Draft(inverted(links, options, account), {label: {} for label in records.buses})


def left_out(names: list[str]) -> str:
    return listed([counted(count, name) for name, count in Counter(names).items()], most=12)


def read_raw(text: str, account: Account) -> Records:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!")]
    start = next((place for place, (_, line) in enumerate(lines) if line.strip()), None)
    if start is None:
        raise account.error("the file is empty. Copy it again.")
    head, revision = _heading(*lines[start], account)
    records = Records(account, head.positive(1, "the MVA base", 100.0), head.number(5) or None)
    # Two lines of free text follow the first.
    sections = _Cursor(lines[start + 3 :], account).sections(revision)
    _add_buses(sections, revision, records)
    _add_injections(sections, revision, records)
    _add_lines(sections, revision, records)
    corrections = _corrections(sections["impedance correction"], revision)
    for transformer in sections["transformer"]:
        add_transformer(transformer, revision, corrections, records)
    _note_devices(sections, records)
    stars = sum(bus.kind == STAR for bus in records.buses.values())
    account.say(
        f"The format is PSS/E revision {revision}, with {counted(len(records.buses) - stars, 'bus', 'buses')}, "
        "labelled by their numbers."
    )
    if stars:
        account.say(
            f"{counted(stars, 'three-winding transformer has', 'three-winding transformers have')} a star point."
        )
    return records


def _heading(number: int, line: str, account: Account) -> tuple[Record, int]:
    fields, comment = split_fields(line)
    head = Record(number, fields, account)
    if head.text(0) not in ("", "0"):
        problem = "holds changes to another case" if head.text(0) == "1" else "does not start as a PSS/E .raw file does"
        raise account.error(f"this {problem}. Save the whole case from PSS/E as a .raw file.", number)
    stated = _STATED_REVISION.search(comment or "")
    revision = int(head.number(2) or (int(stated[1] or stated[2]) if stated else 0))
    if revision not in _REVISIONS:
        problem = f"this is revision {revision}" if revision else "the third field does not state the revision"
        raise account.error(
            f"{problem}, and {_REVISIONS[0]} to {_REVISIONS[-1]} are read. Save the case in one of those"
            f"{'' if revision else ', or write its revision there'}.",
            number,
        )
    return head, revision


class _Cursor:
    """Cuts the lines into sections, each of which ends at a record that starts with 0. A line of Q ends them all."""

    def __init__(self, lines: list[tuple[int, str]], account: Account) -> None:
        split = ((number, *split_fields(line)) for number, line in lines)
        self._records = [(Record(number, fields, account), comment) for number, fields, comment in split if fields]
        self._account, self._at = account, 0
        # What the line that ended the last section says.
        self._comment = ""

    def sections(self, revision: int) -> _Sections:
        names = ["bus", "load", "fixed shunt", "generator", "branch", "switching device", "transformer", "area", *_DC]
        if revision == 30:
            names += ["switched shunt", "impedance correction", *_LATER]
        else:
            names += ["impedance correction", *_LATER, "switched shunt"]
        last_needed = "impedance correction" if revision == 30 else "switched shunt"
        names += ["GNE device", "induction machine", "substation"]
        found: _Sections = {name: [] for name in names}
        if revision >= 34 and self._records and not self._records[0][0].text(0).lstrip("0").isdigit():
            list(self._section("system-wide", revision))
        needed = True
        for name in names:
            # Some programs write a later revision without its section of switching devices.
            unswitched = revision < 34 or ("TRANSFORMER" in self._comment and "SWITCH" not in self._comment)
            if (name == "fixed shunt" and revision == 30) or (name == "switching device" and unswitched):
                continue
            if not needed and self._at == len(self._records):
                break
            found[name] = list(self._section(name, revision))
            needed &= name != last_needed
            # These span lines in ways of their own, and nothing that follows them is used.
            if name in ("GNE device", "substation") and found[name]:
                break
        return found

    def _section(self, name: str, revision: int) -> Iterator[list[Record]]:
        while (first := self._next(name)).text(0).upper() != "Q":
            if first.text(0) == "0":
                self._comment = (self._records[self._at - 1][1] or "").upper()
                return
            lines = [first]
            while not _is_whole(name, lines, revision):
                lines.append(self._next(name))
            yield lines
            if name in ("GNE device", "substation"):
                return
        self._at -= 1

    def _next(self, name: str) -> Record:
        if self._at == len(self._records):
            raise self._account.error(
                f"the file ends in the {name} data, so it was cut short. Copy it again, or end it with a line Q if "
                "nothing is missing.",
                self._records[-1][0].line if self._records else None,
            )
        self._at += 1
        return self._records[self._at - 1][0]


def _is_whole(name: str, lines: list[Record], revision: int) -> bool:
    first = lines[0]
    if name == "transformer":
        return len(lines) == (4 if first.text(2, "0") == "0" else 5)
    if name == "multi-terminal DC line":
        return len(lines) > first.number(1) + first.number(2) + first.number(3)
    if name == "impedance correction" and revision >= 34:
        last = lines[-1]
        return len(last.fields) >= 3 and not any(last.number(len(last.fields) - back) for back in (1, 2, 3))
    return len(lines) == (3 if name in _DC else 1)


def _add_buses(sections: _Sections, revision: int, records: Records) -> None:
    for (record,) in sections["bus"]:
        # Revision 30 has the shunt here, and the owner after the voltage.
        place = 8 if revision == 30 else 7
        voltage = cmath.rect(record.number(place, 1.0), math.radians(record.number(place + 1)))
        kind = record.code(3, "the bus type", range(1, 5))
        records.add_bus(record.bus(0), Bus(record.line, kind, voltage, record.text(1), record.number(2)))
        if revision == 30:
            records.shunts.append((record.bus(0), record.pair(4) / records.base_mva))


def _add_injections(sections: _Sections, revision: int, records: Records) -> None:
    base = records.base_mva

    def in_service(section: str, status: int | None) -> Iterator[tuple[str, Record]]:
        for (record,) in sections[section]:
            bus = records.known(record.bus(0), record.line)
            if status is None or record.code(status, "the status", range(2)):
                yield bus, record

    for bus, record in in_service("load", 2):
        # Distributed generation is part of a load's record, and an inductive admittance has a negative YQ.
        own = record.pair(14) if revision >= 34 and record.number(16) else 0j
        records.loads.append(
            (bus, (record.pair(5) - own) / base, record.pair(7) / base, record.pair(9).conjugate() / base)
        )
    records.shunts += [(bus, record.pair(3) / base) for bus, record in in_service("fixed shunt", 2)]
    status, place = (None, 7) if revision < 32 else (3, 9) if revision < 35 else (4, 11)
    records.shunts += [(bus, 1j * record.number(place) / base) for bus, record in in_service("switched shunt", status)]
    at = 9 if revision == 35 else 8
    for bus, record in in_service("generator", None):
        rating = record.positive(at, "the MVA base", base)
        records.generators.append(
            Generator(
                record.line,
                bus,
                record.text(1, "1").upper(),
                bool(record.code(at + 6, "the status", range(2))),
                record.pair(2) / base,
                rating,
                max(rating, abs(record.pair(2))),
                complex(record.number(at + 1), record.number(at + 2, 1.0)),
                record.pair(at + 3),
                record.positive(at + 5, "the step-up ratio", 1.0),
            )
        )


def _add_lines(sections: _Sections, revision: int, records: Records) -> None:
    def add(record: Record, status: int, impedance: complex, shunts: tuple[complex, complex]) -> None:
        source, target = (records.known(record.bus(place), record.line) for place in (0, 1))
        branch = Branch(record.line, source, target, impedance, 1.0, shunts)
        (records.branches if status else records.switched_off).append(branch)

    at = 9 if revision < 34 else 19
    for (record,) in sections["branch"]:
        charging = 0.5j * record.number(5)
        shunts = charging + record.pair(at), charging + record.pair(at + 2)
        add(
            record,
            record.code(at + 4, "the status", range(2)),
            complex(record.number(3), record.number(4, None)),
            shunts,
        )
    for (record,) in sections["switching device"]:
        # The status 2 is stuck closed.
        add(record, record.code(16, "the status", range(3)), 1j * record.number(3, 1e-4), (0j, 0j))


def _corrections(tables: list[list[Record]], revision: int) -> Corrections:
    found = {}
    step = 3 if revision >= 34 else 2
    for lines in tables:
        number, *values = (line.number(place) for line in lines for place in range(len(line.fields)))
        rows = (values[at : at + step] for at in range(0, len(values) - step + 1, step))
        if points := sorted(row for row in rows if any(row[1:])):
            found[int(number)] = [row[0] for row in points], [complex(*row[1:]) for row in points]
    return found


def _note_devices(sections: _Sections, records: Records) -> None:
    """Those in service that have no model here, and their buses."""

    def note(name: str, mode: float, buses: list[str]) -> None:
        if mode:
            records.left_out.append(name)
            records.terminals.update(buses)

    for name in _DC:
        for head, *converters in sections[name]:
            note("DC line", head.number(1, float(name != _DC[0])), [converter.bus(0) for converter in converters])
    for head, *lines in sections["multi-terminal DC line"]:
        note("DC line", head.number(4), [converter.bus(0) for converter in lines[: int(head.number(1))]])
    for (record,) in sections["FACTS device"]:
        note("FACTS device", record.number(3, 1.0), [record.bus(1), record.text(2)])
    for (record,) in sections["induction machine"]:
        note("induction machine", record.number(2, 1.0), [record.bus(0)])
    if sections["GNE device"]:
        records.account.warn(
            f"The GNE devices from line {sections['GNE device'][0][0].line}, and all after, are left out."
        )
    if sections["substation"]:
        records.account.warn(
            f"The substations from line {sections['substation'][0][0].line} are not read, so each bus is whole "
            "whatever its breakers' states."
        )

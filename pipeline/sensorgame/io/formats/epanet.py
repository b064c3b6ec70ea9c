"""An EPANET input file. Only the sections that bear on the layout are read."""

import math
import re
from collections import Counter, defaultdict
from statistics import median_low
from typing import Any

from sensorgame.io.draft import Account, Draft, Link
from sensorgame.io.formats.pipes import HEAD_LOSS, conductance
from sensorgame.io.numerals import plain_number
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, listed, on_lines, quoted

# A line's number and its words.
_Record = tuple[int, list[str]]
_Sections = dict[str, list[_Record]]

_NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
# By the first four letters, to which old files shorten a name.
_READ_SECTIONS = {
    name[:4]: name
    for name in (*_NODE_SECTIONS, *_LINK_SECTIONS, "STATUS", "OPTIONS", "COORDINATES", "CONTROLS", "RULES")
}
_OTHER_SECTIONS = "TITL DEMA SOUR EMIT LEAK PATT CURV QUAL ROUG ENER REAC MIXI REPO TIME VERT LABE BACK TAGS"
_UNKNOWN = "unknown"
_WORD = re.compile(r'"([^"]*)"?|(\S+)')
_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
_SI_UNITS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")
# Metres per unit of length, of diameter, and of Darcy-Weisbach roughness.
_US_METRES = (0.3048, 0.0254, 0.3048e-3)
_SI_METRES = (1.0, 1e-3, 1e-3)
# The median pipe weighs as much as an edge of the paper's example, so the default gain means about the same.
_MEDIAN_WEIGHT = 10.0
# Placeholder pipes would otherwise spread the weights over twenty orders of magnitude.
_SPREAD = 100.0


def read_epanet(text: str, options: ReadSettings, account: Account) -> Draft:
    sections = _sections(text, account)
    vertices = _nodes(sections, account)
    pipes, devices = sections["PIPES"], sections["PUMPS"] + sections["VALVES"]
    account.say(
        f"The format is EPANET, with {counted(len(vertices), 'node')}, {counted(len(pipes), 'pipe')}, "
        f"{counted(len(sections['PUMPS']), 'pump')} and {counted(len(sections['VALVES']), 'valve')}."
    )
    links = [_link(record, vertices, account) for record in pipes + devices]
    if options.weighted:
        links = _weighed(links, _pipe_weights(sections, account), account)
    if stray := [line for line, words in sections[_UNKNOWN] if len(words) > 2 and vertices.keys() >= {*words[1:3]}]:
        account.warn(f"Passed over {on_lines(stray)}, like links but in no section of EPANET's. Check the heading.")
    if sections["CONTROLS"] or sections["RULES"]:
        (account.say if options.closed_links else account.warn)(
            "[CONTROLS] and [RULES], which open and close links as time passes, are not applied."
        )
    closed = _closed(sections, account)
    if closed:
        found = f"{counted(len(closed), 'link starts', 'links start')} closed ({listed(sorted(closed.values()))})"
        if options.closed_links:
            account.say(f"{found}, and such links are included; network.read.closed_links=false leaves them out.")
        else:
            account.warn(f"{found}, and such links were left out.")
            links = [link for link in links if link.line not in closed]
    return Draft(links, vertices)


def _sections(text: str, account: Account) -> _Sections:
    sections: _Sections = defaultdict(list)
    name = _UNKNOWN
    for number, raw in enumerate(text.split("\n"), start=1):
        line = raw.partition(";")[0].strip()
        if line.startswith("[") and (line.endswith("]") or line[1:5].upper() in _READ_SECTIONS):
            title = line[1:].partition("]")[0].strip().upper()
            if title == "END":
                break
            name = _READ_SECTIONS.get(title[:4], "" if title[:4] in _OTHER_SECTIONS.split() else _UNKNOWN)
            if name not in ("", _UNKNOWN) and not name.startswith(title):
                account.warn(f"Passed over the section {quoted(title)} on line {number}, which is not [{name}].")
                name = ""
            if title == "CONDUITS":
                raise account.error("this is a SWMM file, not EPANET. Save its conduits as an edge list.", number)
        elif line and name:
            words = [inside or bare for inside, bare in _WORD.findall(line)] if '"' in line else line.split()
            sections[name].append((number, words))
    return sections


def _nodes(sections: _Sections, account: Account) -> dict[str, dict[str, Any]]:
    uses = Counter(words[0] for name in _NODE_SECTIONS for _, words in sections[name] if words[0])
    if repeated := [label for label, count in uses.items() if count > 1]:
        account.warn(f"These node ids are declared more than once, and each is one vertex: {listed(repeated)}.")
    vertices: dict[str, dict[str, Any]] = {label: {} for label in uses}
    unused = []
    for line, (label, *rest) in sections["COORDINATES"]:
        place = [number for number in map(plain_number, rest[:2]) if number is not None and math.isfinite(number)]
        if label in vertices and len(place) == 2:
            vertices[label]["pos"] = tuple(place)
        else:
            unused.append(line)
    if unused:
        account.warn(f"Passed over the coordinates on {on_lines(unused)}, which are malformed or of no node.")
    return vertices


def _link(record: _Record, vertices: dict[str, dict[str, Any]], account: Account) -> Link:
    line, words = record
    if len(words) < 3:
        raise account.error("a link needs an id and two nodes. Complete the line, or start it with ';'.", line)
    for end in words[1:3]:
        if end not in vertices:
            raise account.error(
                f"link {quoted(words[0])} ends at {quoted(end)}, which is no junction, reservoir or tank. "
                "Correct the id, or declare the node.",
                line,
            )
    return Link(words[1], words[2], 1.0, line)


def _option(sections: _Sections, key: str, known: tuple[str, ...], default: str, account: Account) -> str:
    chosen = default
    for line, words in sections["OPTIONS"]:
        if len(words) > 1 and words[0].upper().startswith(key):
            chosen = words[1].upper()
            if chosen not in known:
                account.warn(f"Line {line} gives the unknown {words[0]} {quoted(words[1])}, so {default} is assumed.")
                chosen = default
    return chosen


def _pipe_weights(sections: _Sections, account: Account) -> list[float]:
    units = _option(sections, "UNIT", _US_UNITS + _SI_UNITS, "GPM", account)
    formula = _option(sections, "HEADL", tuple(HEAD_LOSS), "H-W", account)
    metres = _US_METRES if units in _US_UNITS else _SI_METRES
    scales = (*metres[:2], metres[2] if formula == "D-W" else 1.0)
    account.say(
        f"A pipe's weight is its flow per unit of head lost at 1 m/s ({formula}, units {units}), scaled so that the "
        f"median pipe has {_MEDIAN_WEIGHT:g}. This is a first-order model on the layout, not a hydraulic simulation."
    )
    found = [_conductance(record, scales, formula, account) for record in sections["PIPES"]]
    names = [words[0] for _, words in sections["PIPES"]]
    if unsized := [name for name, value in zip(names, found, strict=True) if value is None]:
        account.warn(
            f"Gave the median weight to {counted(len(unsized), 'pipe')} with no usable length, diameter or roughness: "
            f"{listed(unsized)}."
        )
    middle = median_low([value for value in found if value] or [1.0])
    ratios = [(value or middle) / middle for value in found]
    if extreme := [name for name, ratio in zip(names, ratios, strict=True) if not 1 / _SPREAD <= ratio <= _SPREAD]:
        account.warn(
            f"Held {counted(len(extreme), 'pipe')} to within a factor of {_SPREAD:g} of the median weight: "
            f"{listed(extreme)}."
        )
    return [_MEDIAN_WEIGHT * min(max(ratio, 1 / _SPREAD), _SPREAD) for ratio in ratios]


def _conductance(record: _Record, scales: tuple[float, ...], formula: str, account: Account) -> float | None:
    line, words = record
    sizes = []
    for word, scale in zip(words[3:6], scales, strict=False):
        number = plain_number(word)
        if number is None:
            raise account.error(
                f"pipe {quoted(words[0])} has {quoted(word)} for its length, diameter or roughness. Write a number "
                "with a decimal point, or ignore the sizes with network.read.weighted=false.",
                line,
            )
        sizes.append(number * scale)
    return conductance(sizes[0], sizes[1], sizes[2], formula) if len(sizes) == 3 else None


def _weighed(links: list[Link], pipe_weights: list[float], account: Account) -> list[Link]:
    """The pipes come first. A pump or a valve has no length, so it holds the water back no more than its pipes do."""
    pipes = [link._replace(weight=weight) for link, weight in zip(links, pipe_weights, strict=False)]
    strongest: dict[str, float] = defaultdict(float)
    for pipe in pipes:
        for end in (pipe.source, pipe.target):
            strongest[end] = max(strongest[end], pipe.weight)
    devices = links[len(pipes) :]
    if devices:
        account.say("A pump or a valve has the weight of the strongest pipe at either end, and acts both ways.")
    return pipes + [
        link._replace(weight=max(strongest[link.source], strongest[link.target]) or _MEDIAN_WEIGHT) for link in devices
    ]


def _statuses(sections: _Sections, account: Account) -> dict[str, str]:
    """What [STATUS] sets, for one link or for a range. As in EPANET, a range is of numbers if both its ends are."""
    ids = {words[0] for name in _LINK_SECTIONS for _, words in sections[name]}
    statuses: dict[str, str] = {}
    unmatched = []
    for line, (*ends, setting) in sections["STATUS"]:
        if len(ends) < 2:
            found = [name for name in ends if name in ids]
        elif (low := _leading_number(ends[0])) and (high := _leading_number(ends[1])):
            found = [name for name in ids if low <= _leading_number(name) <= high]
        else:
            found = [name for name in ids if ends[0] <= name <= ends[1]]
        statuses |= dict.fromkeys(found, setting.upper())
        unmatched += [] if found else [line]
    if unmatched:
        account.warn(f"Passed over the status on {on_lines(unmatched)}, which is of no link.")
    return statuses


def _leading_number(name: str) -> int:
    return int(digits[0]) if (digits := re.match("[0-9]{1,18}", name)) else 0


def _closed(sections: _Sections, account: Account) -> dict[int, str]:
    """The ids of the links that start closed, by their lines. [STATUS] overrides a link's own line."""
    status = _statuses(sections, account)
    closed = {}
    for name in _LINK_SECTIONS:
        for line, words in sections[name]:
            own = [word.upper() for word in words[3:]]
            speed = own[own.index("SPEED") + 1] if "SPEED" in own[:-1] else ""
            setting = status.get(words[0], "CLOSED" if name == "PIPES" and "CLOSED" in own else speed)
            if setting == "CLOSED" or (name == "PUMPS" and plain_number(setting) == 0):
                closed[line] = words[0]
    return closed

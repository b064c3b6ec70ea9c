"""A MATPOWER case, written as PSS/E does in each revision."""

from pypower.case14 import case14


def raw_text(case=None, revision=33, gap=", ", **more):
    """A MATPOWER case as a .raw file. `more` adds lines to a section, by its name."""
    case = case or case14()
    late = revision >= 34
    sections = {name: [] for name in _sections(revision)}
    for number, kind, p, q, g, b, _, magnitude, angle, *_ in case["bus"].tolist():
        bus, start = int(number), [int(number), f"'O'HARE /{int(number)}, A'", 100.0, int(kind)]
        sections["bus"].append([*start, *([g, b, 1, 1] if revision == 30 else [1, 1, 1]), magnitude, angle])
        sections["load"] += [[bus, "'1 '", 1, 1, 1, p, q], [bus, "'2 '", 0, 1, 1, 99, 99]] * bool(p or q)
        if revision > 30 and (g or b):
            sections["fixed"].append([bus, "'1'", 1, g, b / 2])
            before = (
                [1, 1.1, 0.9, 0]
                if revision < 32
                else [1, 0, 1, 1.1, 0.9, 0]
                if revision < 35
                else ["'1'", 1, 0, 1, 1.1, 0.9, 0, 0]
            )
            sections["switched"].append([bus, *before, 100, "' '", b / 2])
    for bus, p, q, _, _, magnitude, base, *_ in case["gen"].tolist():
        start = [int(bus), "'1'", p, q, 99, -99, magnitude, 0, *[0] * (revision == 35), base, 0, 0.3, 0, 0, 1]
        sections["generator"] += [[*start, 1], [start[0], "'OFF'", *start[2:], 0]]
    for first, second, r, x, b, _, _, _, tap, shift, status, *_ in case["branch"].tolist():
        if tap:
            head = [int(first), int(second), 0, "'1'", 1, 1, 1, 0, 0, 2, "' '", int(status)]
            sections["transformer"] += [head, [int(r) if r == 0 else r, x, 100], [tap, 0, shift], [1, 0]]
        else:
            ratings = ["'name'", *[0] * 12] if late else [0] * 3
            sections["branch"].append([int(first), -int(second), "'1'", r, x, b, *ratings, 0, 0, 0, 0, int(status)])
    lines = ["@!IC,SBASE,REV"] * late + [
        gap.join(map(str, [0, 100.0, revision, 0, 1, 50.0])),
        "A title, with / and '",
        "",
    ]
    for name, rows in sections.items():
        lines += ["GENERAL, THRSHZ=0.0001"] * (name == "system") + [gap.join(map(str, row)) for row in rows]
        lines += [*more.get(name, "").splitlines(), f"0 / END OF {name.upper()} DATA"]
    return "\n".join([*lines, "Q", ""])


def _sections(revision):
    start = ["system"] * (revision >= 34) + ["bus", "load"] + ["fixed"] * (revision > 30) + ["generator", "branch"]
    middle = ["switching"] * (revision >= 34) + ["transformer", "area", "dc", "vsc"]
    late = ["correction", "multiterminal", "multisection", "zone", "transfer", "owner", "facts"]
    return start + middle + (["switched", *late] if revision == 30 else [*late, "switched"])

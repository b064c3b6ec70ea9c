"""A MATPOWER case file, parsed and never executed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from sensorgame.io.draft import Account, Draft
from sensorgame.io.formats.grid import BRANCH_COLUMNS, BUS_COLUMNS, Branch, Bus, grid, warn_of_tables
from sensorgame.io.formats.matlab_arithmetic import evaluate
from sensorgame.io.formats.matlab_source import Statement, cells, statements
from sensorgame.io.limits import check_limit
from sensorgame.io.numerals import plain_number
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, quoted

_COLUMN_NAMES = (
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
)
# Counted from 1, as in the file.
_COLUMNS = {name: float(number) for names in _COLUMN_NAMES for number, name in enumerate(names.split(), start=1)}
_IMPEDANCE = {int(_COLUMNS["BR_R"]), int(_COLUMNS["BR_X"])}
_SCALABLE = {"branch": {*_IMPEDANCE, int(_COLUMNS["BR_B"])}, "bus": {int(_COLUMNS["PD"]), int(_COLUMNS["QD"])}}
_ASSIGNMENT = re.compile(r"(?<![=<>~!])=(?!=)")
_NAME = re.compile(r"[A-Za-z]\w*(?:\.\w+)*")
_TABLE = re.compile(r"(\w+\.|)(bus|branch|gen)")
_WHOLE_COLUMNS = re.compile(r"([\w.]+)\s*\(\s*:\s*,([^()]*)\)")
_BLOCK_STARTS = ("if", "for", "parfor", "while", "switch", "try")
_BLOCK_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")


@dataclass
class _Table:
    rows: list[list[str]]
    lines: list[int]
    # The variables as they stood when the table was written.
    variables: dict[str, float]
    # What later statements multiply each column by, and None for a column that they leave unknown.
    scales: dict[int, float | None] = field(default_factory=dict)

    def value(self, row: int, column: int) -> float | None:
        """The cell as the table gives it, with rows and columns counted from 0."""
        cell = self.rows[row][column]
        number = plain_number(cell)
        if number is None:
            return evaluate(cell, lambda name, subscripts: None if subscripts else self.variables.get(name))
        return number


def read_matpower(text: str, options: ReadSettings, account: Account) -> Draft:
    case = parsed_case(text, account)
    buses = [Bus(line, *values) for line, values in case.rows("bus", BUS_COLUMNS)]
    branches = [Branch(line, *values) for line, values in case.rows("branch", BRANCH_COLUMNS)]
    return grid(buses, branches, options, account)


def parsed_case(text: str, account: Account, electrical: bool = False) -> "ParsedCase":
    """`electrical` follows the loads and the generators too, which the layout has no use for."""
    account.say("The format is MATPOWER.")
    case = ParsedCase(account, electrical)
    for statement in statements(text, account):
        if not case.follow(statement):
            break
    return case


class ParsedCase:
    """What is known of a case after each statement."""

    def __init__(self, account: Account, electrical: bool) -> None:
        self._account, self._electrical = account, electrical
        self._tables: dict[str, _Table] = {}
        self._variables = dict(_COLUMNS)
        # `mpc.` as a rule, and empty in the format's first version. The first table settles it.
        self._struct: str | None = None
        self._blocks = 0
        self._in_function = False

    def follow(self, statement: Statement) -> bool:
        """Take in one statement. False once the case's own code has ended."""
        line, code = statement[0][0], "\n".join(piece for _, piece in statement).strip()
        word = found[0] if (found := _NAME.match(code)) else ""
        if word == "function":
            ended, self._in_function = self._in_function or bool(self._tables), True
            return not ended
        if word == "return" and not self._blocks:
            return False
        self._blocks = max(self._blocks + (word in _BLOCK_STARTS) - (word in _BLOCK_ENDS), 0)
        sides = _ASSIGNMENT.split(code, maxsplit=1)
        if word in ("eval", "evalin", "assignin", "load", "run") and self._tables:
            self._not_applied(line, code, "may change the branches")
        elif len(sides) == 2:
            self._assign(statement, sides[0].strip(), sides[1].strip())
        return True

    def _assign(self, statement: Statement, left: str, right: str) -> None:
        line, code = statement[0][0], f"{left} = {right}"
        table = _TABLE.fullmatch(left) if self._electrical or not left.endswith("gen") else None
        is_literal = right.startswith("[") and right.endswith("]") and right.count("[") == 1 and left not in right
        is_ours = table and (not self._struct or table[1] == self._struct)
        if table and is_ours and is_literal and (rows := self._literal(statement)).rows:
            self._define(table[1], table[2], rows, line)
            return
        if not table and right.strip("[] \n") and ("." in left or is_literal) and _NAME.fullmatch(left):
            warn_of_tables([left.rpartition(".")[2]], self._account, line)
        # Names inside subscripts are only read.
        changed = _NAME.findall(_outside(left))
        struct = self._struct or ""
        if f"{struct}branch" in changed and "branch" in self._tables:
            if self._blocks or not self._scale("branch", left, right, line):
                self._not_applied(line, code, "changes the branches")
        elif f"{struct}bus" in changed and "bus" in self._tables:
            if not self._electrical:
                self._change_buses(left, line, code)
            elif self._blocks or not self._scale("bus", left, right, line):
                self._not_applied(line, code, "changes the buses")
        elif f"{struct}gen" in changed and "gen" in self._tables:
            self._not_applied(line, code, "changes the generators")
        elif self._tables and (struct[:-1] in changed if struct else _changes_a_copy(left, changed, right)):
            self._not_applied(line, code, "may change the branches")
        elif not right.startswith("idx_"):
            value = evaluate(right, self._lookup) if _NAME.fullmatch(left) and not self._blocks else None
            for name in changed:
                self._variables.pop(name, None)
            if value is not None:
                self._variables[left] = value

    def _define(self, struct: str, name: str, table: _Table, line: int) -> None:
        if struct != self._struct:
            # Plain variables named like the tables only count while no struct has any.
            self._tables.clear()
        if self._blocks and name in self._tables:
            self._not_applied(line, f"{struct}{name} = [...]", "may replace the table")
            return
        if self._blocks:
            self._account.warn(f"The {name} table on line {line} is under a condition, which was taken to hold.")
        elif name in self._tables:
            self._account.warn(f"The {name} table on line {line} replaces an earlier one.")
        self._struct, self._tables[name] = struct, table

    def _literal(self, statement: Statement) -> _Table:
        rows, lines, inside = [], [], False
        for line, piece in statement:
            if not inside:
                _, bracket, piece = piece.partition("[")
                inside = bool(bracket)
            for row in piece.partition("]")[0].split(";"):
                if found := cells(row):
                    rows.append(found)
                    lines.append(line)
        check_limit(len(rows), "links", self._account.name)
        return _Table(rows, lines, dict(self._variables) if rows else {})

    def _lookup(self, name: str, subscripts: list[float]) -> float | None:
        if not subscripts:
            return self._variables.get(name)
        table = self._tables.get("bus") if name == f"{self._struct}bus" else None
        if table is None or len(subscripts) != 2 or not all(number.is_integer() for number in subscripts):
            return None
        row, column = map(int, subscripts)
        if not (1 <= row <= len(table.rows) and 1 <= column <= len(table.rows[row - 1])) or column in table.scales:
            return None
        return table.value(row - 1, column - 1)

    def _columns(self, subscript: str) -> set[int] | None:
        """The columns that `4`, `3:4` or `[BR_R BR_X]` picks."""
        found: set[int] = set()
        for part in cells(subscript.strip().strip("[]")):
            ends = [evaluate(end, self._lookup) for end in part.split(":")]
            numbers = [int(end) for end in ends if end is not None and end.is_integer() and 1 <= end <= 100]
            if len(numbers) != len(ends) or len(ends) > 2:
                return None
            found.update(range(numbers[0], numbers[-1] + 1))
        return found

    def _scale(self, name: str, left: str, right: str, line: int) -> bool:
        """Apply `branch(:, c) = branch(:, c) / z`, which is how a case turns ohms into per unit, or kW into MW."""
        written, read = _WHOLE_COLUMNS.fullmatch(left), _WHOLE_COLUMNS.match(right)
        if not written or not read or written[1] != read[1] or self._columns(written[2]) != self._columns(read[2]):
            return False
        columns, rest = self._columns(written[2]), right[read.end() :].strip()
        if not columns or not columns <= _SCALABLE[name]:
            return False
        factor = evaluate(f"1 {rest}", self._lookup)
        if not factor or not _is_product(rest):
            return False
        scales = self._tables[name].scales
        scales |= {column: (scales.get(column) or 1.0) * factor for column in columns}
        if name == "branch" and columns >= _IMPEDANCE and rest.lstrip(".").startswith("/"):
            self._account.say(
                f"Line {line} converts the impedances to per unit, and was applied: x / {1 / factor:.6g}."
            )
        else:
            self._account.warn(f"Line {line} scales {quoted(left)} by {factor:.6g}, and was applied.")
        return True

    def _change_buses(self, left: str, line: int, code: str) -> None:
        subscripts = left.partition("(")[2].rpartition(")")[0]
        last = subscripts[subscripts.rfind("[") :] if subscripts.endswith("]") else subscripts.rpartition(",")[2]
        columns = self._columns(last) if "," in subscripts else None
        if not columns or any(column + 1 in columns for column in BUS_COLUMNS):
            self._not_applied(line, code, "may change the buses' numbers or types")
        self._tables["bus"].scales |= dict.fromkeys(columns or range(1, 101))

    def _not_applied(self, line: int, code: str, effect: str) -> None:
        self._account.warn(
            f"The statement on line {line} {effect} and was NOT applied: {quoted(' '.join(code[:200].split()))}. "
            "To include it, load the case in MATPOWER and write it out with savecase."
        )

    def base_mva(self) -> float | None:
        return self._variables.get(f"{self._struct or ''}baseMVA")

    def rows(self, name: str, columns: tuple[int, ...]) -> Iterator[tuple[int, list[float]]]:
        """The line and the values of these columns, for each row of a table."""
        if name not in self._tables:
            raise self._account.error(
                f"there is no table 'mpc.{name} = [ ... ]'. The file is never run, so if code builds the case, write "
                "it out with MATPOWER's savecase."
            )
        table = self._tables[name]
        width = len(table.rows[0])
        for row, line in enumerate(table.lines):
            if len(table.rows[row]) != width or width <= columns[-1]:
                need = f"the first has {width}" if width > columns[-1] else f"at least {columns[-1] + 1} are needed"
                found = counted(len(table.rows[row]), "cell")
                raise self._account.error(f"this {name} row has {found}, and {need}. Correct the row.", line)
            values = []
            for column in columns:
                if (value := table.value(row, column)) is None:
                    cell = quoted(table.rows[row][column])
                    raise self._account.error(f"cannot work out the cell {cell}. Write its value there.", line)
                values.append(value * (table.scales.get(column + 1) or 1.0))
            yield line, values


def _changes_a_copy(left: str, changed: list[str], right: str) -> bool:
    """Where the tables are plain variables, `mpc.branch = branch` is harmless and what else it is given is not."""
    return any(name.endswith(".branch") for name in changed) and not (left in changed and right == "branch")


def _outside(code: str) -> str:
    """The code outside round brackets."""
    kept, depth = [], 0
    for character in code:
        depth += character == "("
        kept.append(" " if depth else character)
        depth -= character == ")" and depth > 0
    return "".join(kept)


def _is_product(rest: str) -> bool:
    """Whether `x rest` is a multiple of x, as in `/ (a + b) * c` and not in `/ a + b`."""
    bare = re.sub(r"(?<=[0-9.])[eE][-+]|\^\s*-", "", _outside(rest))
    return bare.lstrip(".").startswith(("*", "/")) and "+" not in bare and "-" not in bare

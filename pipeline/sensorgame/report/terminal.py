"""A result on the terminal: the answer first, then the table, then where the files are."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sensorgame.report import advice, sentences
from sensorgame.report.excerpt import excerpt
from sensorgame.report.text import number, plain
from sensorgame.report.units import shown, with_unit
from sensorgame.result import Result

_MOST_ROWS = 13


def say(console: Console, lines: Iterable[str], style: str = "") -> None:
    """Lines are never wrapped here, so that a command or a path in one can be copied whole."""
    for line in filter(None, lines):
        console.print(Text(plain(line).replace("\n", "\\n"), style=style), soft_wrap=True)


def show_result(console: Console, result: Result, files: Sequence[Path], brief: bool = False) -> None:
    say(console, [advice.headline(result)], "bold")
    say(console, [*advice.answer(result), advice.certainty(result), sentences.search_outcome(result)])
    say(console, [*advice.by_strength(result), *_beside_the_paper(result, brief)])
    if result.assumptions:
        console.print()
        say(console, ["This rests on:", *(f"  {assumption}" for assumption in result.assumptions)])
    if not brief:
        console.print()
        say(console, ["From here on, the attacker has no limit but the alarm." * bool(advice.rival(result))])
        say(console, [sentences.adversary_assumed(result), *sentences.ruled_out(result), sentences.tuning_hint(result)])
        _show_table(console, result)
    say(console, [sentences.work_done(result), *sentences.cross_check(result)])
    say(console, [f"Files: {', '.join(file.name for file in files)} in {files[0].parent}" if files else ""])
    say(console, [f"Store: {result.store}" if result.store and not brief else ""])


def _beside_the_paper(result: Result, brief: bool) -> list[str]:
    """Each job of a sweep over the paper's levels gives the payoffs at its own."""
    rows = sentences.beside_the_paper(result)
    rows = [row for row in rows if row[2] == result.settings.risk.beta or not brief] or rows
    return [
        f"  Attack {attack:>2}, monitor {monitor}, beta {beta}: "
        f"{ours:.4f} here, {theirs:.4f} in the paper ({ours / theirs - 1:+.1%})"
        for attack, monitor, beta, theirs, ours in rows
    ]


def _show_table(console: Console, result: Result) -> None:
    if not result.placements:
        return
    names = [plain(sentences.braced(placement)) for placement in result.placements]
    labels, shares = list(map(plain, result._attack_labels)), result._attack_shares
    label_width = max(15 if result.attack_targets else 6, *map(len, labels)) + 2
    fitting = max((console.width - label_width) // (max(6, *map(len, names)) + 2), 1)
    rows, columns = excerpt(result, _MOST_ROWS, fitting)
    played = {move.vertices for move in result.detector}
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    table.add_column("attack" + " → target" * bool(result.attack_targets), overflow="fold")
    for column in columns:
        mark = "*" * (result.placements[column] in played)
        table.add_column(Text(mark + names[column]), justify="right", overflow="fold")
    for row in rows:
        label = labels[row] + "*" * bool(shares[row])
        table.add_row(Text(label), *(number(payoff, 4) for payoff in shown(result, result.payoff[row, columns])))
    part = len(rows) * len(columns) < result.attack_count * len(names)
    some = f"; {len(rows)} of {result.attack_count:,} attacks and {len(columns)} of {len(names):,} placements" * part
    if result.costs:
        table.add_section()
        table.add_row("cost", *(f"{result.costs[column]:g}" for column in columns))
    console.print()
    title = with_unit(result, "Payoff")
    say(console, [f"{title} of each attack against each placement (* is played at equilibrium{some}):"])
    console.print(table)
    say(console, [sentences.MAY_BE_WORSE * sentences.generated(result)])
    console.print()

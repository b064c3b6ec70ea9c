"""The payoff table as a heat map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.patches import Patch

from sensorgame.arrays import Floats, Ints, Mask
from sensorgame.report.excerpt import excerpt
from sensorgame.report.figures.canvas import INK, Sheet, key_height, literal, literal_set, text_width
from sensorgame.report.figures.cells import boxes, cell_width, fill, fitting_columns, grid, stand_upright
from sensorgame.report.text import number, percent
from sensorgame.report.units import shown, with_unit
from sensorgame.result import Move, Result, Vertices

_MOST_ROWS, _MOST_COLUMNS, _MOST_SETS = 14, 10, 6
# Upright, a set's lines stand side by side, so it is broken into fewer.
_UPRIGHT_LENGTH = 130.0
_ROWS_TITLE = "Attack at"
_LATE, _HIDDEN = "#e4e4e4", "#f9d9b8"
_HIDDEN_BY = {
    "unstable_zero": ("Z", "an unstable zero hides it"),
    "pole_at_zero": ("D", "the target drifts unseen (pole at zero)"),
    "unstable_scenario": ("U", "too many scenarios are unstable"),
}


def shown_part(result: Result) -> tuple[Ints, Ints]:
    names, _ = _attack_headings(result, np.arange(len(result.attacks)))
    # A single label can stand upright over a narrow column, but a set's are stacked.
    stacked = {literal(label) for placement in result.placements if len(placement) > 1 for label in placement}
    narrowest = max((text_width(f"{{{label},", bold=True) + 8 for label in stacked), default=0.0)
    room = fitting_columns([_ROWS_TITLE, *sorted(names, key=len)[-5:]], narrowest)
    return excerpt(
        result, _MOST_ROWS, min(max(_MOST_SETS, len(result.detector) + 1) if stacked else _MOST_COLUMNS, room)
    )


def draw_payoff(result: Result) -> Sheet:
    rows, columns = shown_part(result)
    payoff, late = shown(result, result.payoff[np.ix_(rows, columns)]), result._shown.improper[np.ix_(rows, columns)]
    hidden = np.isinf(payoff) & ~late
    attacks, attacked = _attack_headings(result, rows)
    width = cell_width([_ROWS_TITLE, *attacks], len(columns)) - 6
    chosen = [result.placements[column] for column in columns]
    placements, monitored = _headings(chosen, result.detector, "\n", width)
    if stand_upright(placements, width + 6):
        placements, _ = _headings(chosen, result.detector, "\n", _UPRIGHT_LENGTH)
    if result.costs:
        placements = [f"{name}\ncost {result.costs[at]:g}" for name, at in zip(placements, columns, strict=True)]
    letter, cause = _HIDDEN_BY[result._hidden_by]
    kinds = [
        (late, "∞ R: the target feels it first (relative degree)", _LATE, "white", 1.0),
        (hidden, f"∞ {letter}: {cause}", _HIDDEN, "white", 1.0),
        (np.outer(attacked, monitored), "Played at equilibrium", "none", INK, 1.6),
    ]
    kinds = [kind for kind in kinds if kind[0].any()]
    top = key_height([kind[1] for kind in kinds])
    title = with_unit(result, "Risk") + ", with sensors at" if result.unit else "Sensors at"
    figure, axes = grid(attacks, placements, (_ROWS_TITLE, title), (attacked, monitored), top)
    texts = np.select([late, hidden], ["∞ R", f"∞ {letter}"], np.vectorize(_short, otypes=[str])(payoff))
    fill(axes, _shades(payoff), texts.tolist())
    for where, _, face, edge, width in kinds:
        boxes(axes, where, facecolor=face, edgecolor=edge, linewidth=width)
    figure.key([Patch(label=label, facecolor=face, edgecolor=edge, lw=width) for _, label, face, edge, width in kinds])
    return figure


def _short(payoff: float) -> str:
    return number(payoff, 4) if 0.01 <= payoff < 1e4 else number(payoff, 2)


def attack_name(result: Result, row: int) -> str:
    aim = f" → {literal(result.attack_targets[row])}" if result.attack_targets else ""
    return " + ".join(map(literal, result.attacks[row])) + aim


def _attack_headings(result: Result, rows: Ints) -> tuple[list[str], Mask]:
    shares = result._attack_shares
    return [attack_name(result, row) + f" ({percent(shares[row])})" * bool(shares[row]) for row in rows], shares[
        rows
    ] > 0


def _headings(
    choices: Sequence[Vertices], moves: Sequence[Move], gap: str, width: float = 0.0
) -> tuple[list[str], Mask]:
    shares = {move.vertices: f"{gap}({percent(move.probability)})" for move in moves}
    played = np.array([choice in shares for choice in choices])
    return [literal_set(choice, width) + shares.get(choice, "") for choice in choices], played


def _shades(payoff: Floats) -> Floats:
    """Half by rank and half by logarithm, so that neither a huge payoff nor a crowd of close ones flattens it."""
    finite, shades = np.isfinite(payoff), np.full(payoff.shape, np.nan)
    if finite.any():
        logs = np.log([max(float(_short(value)), 1e-300) for value in payoff[finite]])
        levels, ranks = np.unique(logs, return_inverse=True)
        shades[finite] = (ranks / max(len(levels) - 1, 1) + (logs - levels[0]) / (np.ptp(levels) or 1)) / 2
    return shades

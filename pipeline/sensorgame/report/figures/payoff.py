"""The payoff table as a heat map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.patches import Patch

from sensorgame.arrays import Floats, Ints, Mask
from sensorgame.report.excerpt import excerpt
from sensorgame.report.figures.canvas import INK, Sheet, key_height, literal_set
from sensorgame.report.figures.cells import boxes, fill, fitting_columns, grid
from sensorgame.report.result import Move, Result, Vertices
from sensorgame.report.text import number, percent

_MOST_ROWS, _MOST_COLUMNS, _MOST_SETS = 14, 10, 6
_LATE, _HIDDEN = "#e4e4e4", "#f9d9b8"


def shown_part(result: Result) -> tuple[Ints, Ints]:
    columns = _MOST_COLUMNS if result.settings.sensors.count == 1 else _MOST_SETS
    names, _ = _headings(result.attacks, result.adversary, " ")
    return excerpt(result, _MOST_ROWS, min(columns, fitting_columns(["Attack at", *sorted(names, key=len)[-5:]])))


def draw_payoff(result: Result) -> Sheet:
    rows, columns = shown_part(result)
    payoff, late = result.payoff[np.ix_(rows, columns)], result._shown.too_near[np.ix_(rows, columns)]
    hidden = np.isinf(payoff) & ~late
    attacks, attacked = _headings([result.attacks[row] for row in rows], result.adversary, " ")
    placements, monitored = _headings([result.placements[column] for column in columns], result.detector, "\n")
    kinds = [
        (late, "∞ R: the target feels it first (relative degree)", _LATE, "white", 1.0),
        (hidden, "∞ Z: an unstable zero hides it", _HIDDEN, "white", 1.0),
        (np.outer(attacked, monitored), "Played", "none", INK, 1.6),
    ]
    kinds = [kind for kind in kinds if kind[0].any()]
    top = key_height([kind[1] for kind in kinds])
    figure, axes = grid(attacks, placements, ("Attack at", "Sensors at"), (attacked, monitored), top)
    texts = np.select([late, hidden], ["∞ R", "∞ Z"], np.vectorize(_short, otypes=[str])(payoff))
    fill(axes, _shades(payoff), texts.tolist())
    for where, _, face, edge, width in kinds:
        boxes(axes, where, facecolor=face, edgecolor=edge, linewidth=width)
    figure.key([Patch(label=label, facecolor=face, edgecolor=edge, lw=width) for _, label, face, edge, width in kinds])
    return figure


def _short(payoff: float) -> str:
    return number(payoff, 4) if 0.01 <= payoff < 1e4 else number(payoff, 2)


def _headings(choices: Sequence[Vertices], moves: Sequence[Move], gap: str) -> tuple[list[str], Mask]:
    shares = {move.vertices: f"{gap}({percent(move.probability)})" for move in moves}
    played = np.array([choice in shares for choice in choices])
    return [literal_set(choice) + shares.get(choice, "") for choice in choices], played


def _shades(payoff: Floats) -> Floats:
    """By rank, so that neither one huge payoff nor a crowd of close ones flattens the map."""
    finite = np.isfinite(payoff)
    printed = np.vectorize(lambda value: float(_short(value)))(payoff)
    levels = np.unique(printed[finite])
    return np.where(finite, np.searchsorted(levels, printed) / max(len(levels) - 1, 1), np.nan)

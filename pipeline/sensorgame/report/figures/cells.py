"""A table whose cells are shaded, and say their own values."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from sensorgame.arrays import Floats, Mask
from sensorgame.report.figures.canvas import FONT_SIZE, GREY, INK, WIDTH, Sheet, sheet, text_width

_ROW, _WIDEST_CELL, _NARROWEST_CELL = 17.0, 130.0, 40.0
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def fitting_columns(rows: Sequence[str], narrowest: float = 0.0) -> int:
    """`rows` are the headings of the rows, and their title."""
    return max(int((WIDTH - _left(rows) - 6) // max(narrowest, _NARROWEST_CELL)), 2)


def cell_width(rows: Sequence[str], columns: int) -> float:
    return min((WIDTH - _left(rows) - 6) / columns, _WIDEST_CELL)


def stand_upright(columns: Sequence[str], cell: float) -> bool:
    return _longest(columns) > cell - 4


def _left(rows: Sequence[str]) -> float:
    return _longest(rows) + 10


def _longest(headings: Sequence[str]) -> float:
    return max(text_width(line, bold=True) for heading in headings for line in heading.split("\n"))


def grid(
    rows: Sequence[str], columns: Sequence[str], titles: tuple[str, str], bold: tuple[Mask, Mask], top: float = 0.0
) -> tuple[Sheet, Axes]:
    """Empty cells at whole coordinates, under their headings. Those of the columns stand upright if they must."""
    left = _left([*rows, titles[0]])
    cell = cell_width([*rows, titles[0]], len(columns))
    upright = stand_upright(columns, cell)
    head = _longest(columns) + 8 if upright else 10 * max(column.count("\n") + 1 for column in columns) + 6
    head, height = max(head, 10 * titles[0].count("\n")), _ROW * len(rows)
    figure = sheet(top + 16 + head + height + 6)
    axes = figure.panel(left, top + 16 + head, cell * len(columns), height)
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    axes.set_axis_off()
    for place, (row, heavy) in enumerate(zip(rows, bold[0], strict=True)):
        axes.text(-0.5 - 5 / cell, place, row, ha="right", va="center_baseline", weight="bold" if heavy else "normal")
    for place, (column, heavy) in enumerate(zip(columns, bold[1], strict=True)):
        heading = axes.text(place, -0.5 - 4 / _ROW, column, ha="center", va="bottom", rotation=90 * upright)
        heading.set_fontweight("bold" if heavy else "normal")
    axes.text(-0.5 - 5 / cell, -0.5 - 4 / _ROW, titles[0], ha="right", va="bottom", color=GREY)
    axes.text(-0.5, -0.5 - (head + 4) / _ROW, titles[1], va="bottom", color=GREY)
    return figure, axes


def boxes(axes: Axes, where: Mask, **style: object) -> None:
    collection = PolyCollection(list(np.argwhere(where)[:, None, ::-1] + _CORNERS), clip_on=False)
    collection.update(style)
    axes.add_collection(collection, autolim=False)


def fill(axes: Axes, shades: Floats, texts: Sequence[Sequence[str]]) -> None:
    """`shades` run from 0 to 1. A cell with NaN is left as it is, but for its text."""
    shaded = ~np.isnan(shades)
    boxes(axes, shaded, facecolor=colormaps["Blues"](0.04 + 0.86 * shades[shaded]), edgecolor="white", linewidth=1)
    for (row, column), shade in np.ndenumerate(shades):
        if text := texts[row][column]:
            colour = "white" if shade > 0.68 else INK
            axes.text(column, row, text, ha="center", va="center_baseline", size=FONT_SIZE - 0.5, color=colour)

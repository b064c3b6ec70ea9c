"""Putting labels beside points so that they cover neither each other nor a marker."""

import numpy as np
from matplotlib.axes import Axes

from sensorgame.arrays import Floats
from sensorgame.report.figures.canvas import GREY, INK, text_width

_TURNS = np.radians([45, 135, -45, -135, 90, -90, 0, 180, 22, 158, -22, -158, 68, 112, -68, -112])
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])


class Labeller:
    """For axes whose data are in points, from the origin to `size`. Boxes are (centre, half of the size)."""

    def __init__(self, axes: Axes, size: Floats, points: Floats, radii: Floats, segments: Floats) -> None:
        self._axes, self._size = axes, size
        self._centres, self._halves = points, np.column_stack([radii, radii])
        along = np.linspace(0, 1, 25)[:, None, None]
        self._on_edges = (along * segments[:, 0] + (1 - along) * segments[:, 1]).reshape(-1, 2)

    def minor(self, point: Floats, text: str) -> None:
        """Left out if there is no room right beside the point."""
        half = np.array([text_width(text, 7.0) / 2 + 1, 4.6])
        centres = self._around(point, half, [3.5])
        free = centres[self._clashes(centres, half) == 0]
        if len(free):
            self._put(free[self._crossings(free, half).argmin()], half, text, fontsize=7.0, color=GREY)

    def major(self, point: Floats, text: str, colour: str) -> None:
        """Moved out on a leader line as far as it takes."""
        lines = text.split("\n")
        half = np.array([max(text_width(line, 8.0, bold=True) for line in lines) / 2 + 3, 2 + 5.0 * len(lines)])
        gaps = np.repeat([9.0, 16, 26, 40, 60, 85, 120], len(_TURNS))
        centres = self._around(point, half, np.unique(gaps).tolist())
        best = (1000 * self._clashes(centres, half) + gaps + np.minimum(self._crossings(centres, half), 12)).argmin()
        nearest = np.clip(point, centres[best] - half + 4, centres[best] + half - 4)
        self._axes.plot(*np.transpose([point, nearest]), color=colour, linewidth=0.7, zorder=2.5)
        frame = {"boxstyle": "round,pad=0.22", "facecolor": "white", "edgecolor": colour, "linewidth": 0.7}
        self._put(centres[best], half, text, fontsize=8.0, color=INK, fontweight="bold", bbox=frame)

    def _around(self, point: Floats, half: Floats, gaps: list[float]) -> Floats:
        corners = np.clip(2 * _DIRECTIONS, -1, 1) * half
        return np.concatenate([point + gap * _DIRECTIONS + corners for gap in gaps])

    def _clashes(self, centres: Floats, half: Floats) -> Floats:
        covered = (np.abs(centres[:, None] - self._centres) < self._halves + half).all(axis=2)
        outside = ((centres < half) | (centres > self._size - half)).any(axis=1)
        return np.asarray(covered @ self._halves.prod(axis=1) + 1e4 * outside)

    def _crossings(self, centres: Floats, half: Floats) -> Floats:
        return np.asarray((np.abs(centres[:, None] - self._on_edges) < half).all(axis=2).sum(axis=1))

    def _put(self, centre: Floats, half: Floats, text: str, **style: object) -> None:
        self._centres, self._halves = np.vstack([self._centres, centre]), np.vstack([self._halves, half])
        self._axes.text(centre[0], centre[1], text, ha="center", va="center", zorder=6).update(style)

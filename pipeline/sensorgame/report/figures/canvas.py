"""The look that all figures share. Lengths are in points, and layouts are worked out by hand, which is far quicker."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Literal

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from sensorgame.report.text import plain

WIDTH, FONT_SIZE = 504.0, 8.0
INK, GREY, PALE = "#1a1a1a", "#666666", "#c4c4c4"
# Okabe and Ito's colours, which stay apart for colour-blind readers. Each comes with its own dashes and marker.
BLUE, RED, GREEN, GOLD = "#0072b2", "#d55e00", "#009e73", "#e69f00"
COLOURS = (BLUE, RED, GREEN, "#cc79a7", GOLD, "#56b4e9", INK, GREY)
Dashes = Literal["-"] | tuple[float, tuple[float, ...]]
DASHES: tuple[Dashes, ...] = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.5)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (9, 2)),
    (0, (2, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
    (0, (1, 4)),
)
MARKERS = "os^Dv<>P"

_FONT = "DejaVu Sans"
_STYLE = {
    "font.family": [_FONT],
    "font.size": FONT_SIZE,
    "axes.titlesize": FONT_SIZE + 0.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    # TrueType, since publishers refuse Type 3.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.hashsalt": "sensorgame",
}
_MISSING_GLYPH = "Glyph .* missing from|Matplotlib currently does not support"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def styled() -> Iterator[None]:
    """Our style in place of the user's, which is put back afterwards."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _MISSING_GLYPH)
        yield


class Sheet(Figure):
    """A figure that keeps its style when it is saved later, and shows in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def draw(self, renderer: RendererBase) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", _MISSING_GLYPH)
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()

    def panel(self, left: float, top: float, width: float, height: float) -> Axes:
        across, down = self.get_size_inches() * 72
        return self.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))

    def key(self, handles: Sequence[Artist], left: float = 0.0) -> None:
        """A legend along the top, in the room that `key_height` gives."""
        columns = _key_columns([str(handle.get_label()) for handle in handles], left)
        self.legend(
            handles=handles, loc="upper left", bbox_to_anchor=(left / WIDTH, 1), ncols=columns, columnspacing=1.5
        )


def sheet(height: float) -> Sheet:
    return Sheet(figsize=(WIDTH / 72, height / 72))


def key_height(labels: Sequence[str], left: float = 0.0) -> float:
    return 12.5 * math.ceil(len(labels) / _key_columns(labels, left)) + 12


def _key_columns(labels: Sequence[str], left: float) -> int:
    widths = [text_width(label) + 40 for label in labels]
    room = WIDTH - left
    return len(labels) if sum(widths) <= room else max(int(room // max(widths)), 1)


def literal(text: str, most: int = 18) -> str:
    """A user's text on one line, shortened in the middle, and never read as mathematics."""
    text = plain(text).replace("\n", "\\n")
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"
    return text.replace("$", r"\$")


def literal_set(vertices: Sequence[str], width: float, most: int = 12) -> str:
    """In braces if there are several, and broken into lines of that width. Sets may differ in any one vertex."""
    if len(vertices) == 1:
        return literal(vertices[0])
    shown = [*map(literal, vertices[:most]), *[f"{len(vertices) - most} more"] * (len(vertices) > most)]
    lines = ["{" + shown[0]]
    for label in shown[1:]:
        lines[-1] += ","
        if text_width(f"{lines[-1]} {label}}}", bold=True) <= width:
            lines[-1] += f" {label}"
        else:
            lines.append(label)
    return "\n".join(lines) + "}"


@lru_cache(maxsize=4096)
def text_width(text: str, size: float = FONT_SIZE, bold: bool = False) -> float:
    font = FontProperties(family=[_FONT], size=size, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(text.replace(r"\$", "$"), font, ismath=False)[0])


def font_lacks(text: str) -> bool:
    font = get_font(findfont(FontProperties(family=[_FONT])))
    return any(not font.get_char_index(ord(character)) for character in set(text) if character.isprintable())


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def _tick(value: float, _: int | None = None) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return f"{value:.7g}".replace("-", "−")
    mantissa, exponent = f"{value:.4e}".split("e")
    return f"{float(mantissa):g}×{power_of_ten(int(exponent))}".removeprefix("1×").replace("-", "−")


def number_axis(axis: Axis, ticks: int = 5) -> None:
    """Plain-text ticks, since matplotlib's own for powers of ten start a slow parser of mathematics."""
    logarithmic = axis.get_scale() == "log"
    axis.set_major_locator(LogLocator(numticks=ticks + 3) if logarithmic else MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_tick))


def value_axis(axes: Axes, least: float, most: float) -> None:
    """Fit the vertical axis to these values, on a logarithmic scale if they are far apart."""
    if least > 0 and most > 100 * least:
        axes.set_yscale("log")
        axes.set_ylim(least / (most / least) ** 0.06, most * (most / least) ** 0.06)
    else:
        margin = 0.08 * max(most - least, 1e-3 * most) or 1.0
        axes.set_ylim(max(least - margin, 0), most + margin)
    number_axis(axes.yaxis, 7)
    axes.grid(axis="y", color="#ececec", linewidth=0.6)
    axes.set_axisbelow(True)

"""A figure as a file for a paper, and as markup for a page."""

import io
import re
from collections.abc import Iterator

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text

from sensorgame.report.figures.canvas import Sheet, styled


def as_pdf(figure: Sheet) -> bytes:
    """Its letters are outlines, which need no font. Embedding one would take longer than all the rest of the report."""
    file = io.BytesIO()
    with styled():
        texts = list(_texts(figure))
        for text in texts:
            text.set_path_effects([Normal()])
        Figure.savefig(figure, file, format="pdf", metadata={"CreationDate": None})
        for text in texts:
            text.set_path_effects([])
    return file.getvalue()


def _texts(artist: Artist) -> Iterator[Text]:
    """`findobj` would build every tick that is never drawn. A tick that is built later copies the first."""
    if isinstance(artist, Text):
        yield artist
    elif not isinstance(artist, Axis):
        for child in artist.get_children():
            yield from _texts(child)
    elif artist.axes.axison:
        yield from (artist.label, *(tick.label1 for tick in artist.majorTicks))


def as_inline_svg(figure: Sheet, name: str) -> str:
    """Text stays text, so a browser can search it and draw scripts that our font lacks."""
    file = io.StringIO()
    with styled(), rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        Figure.savefig(figure, file, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    markup = file.getvalue()
    # Every figure numbers its groups from 1, and a page may not repeat an id.
    return re.sub(r'<g id="[^"]*"', "<g", markup[markup.index("<svg") :])

"""Filling a template, and putting a figure both in a page and in a file."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sensorgame.report.figures.canvas import Sheet
from sensorgame.report.figures.export import as_inline_svg, as_pdf
from sensorgame.report.files import write_atomically
from sensorgame.report.page.outputs import FIGURE_FOLDER
from sensorgame.report.text import plain


def publish_figure(figure: Sheet, name: str, folder: Path) -> Markup:
    write_atomically(folder / FIGURE_FOLDER / f"{name}.pdf", as_pdf(figure))
    return Markup(as_inline_svg(figure, name))


def write_page(folder: Path, page: str, **content: Any) -> None:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
    write_atomically(folder / page, environment.get_template(page).render(content))

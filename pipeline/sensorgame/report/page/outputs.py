"""The files of a report, and writing them so that a failure costs nothing else. It imports no drawing library."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sensorgame.errors import notice
from sensorgame.io.collector import collector_paused

REPORT, SUMMARY, FIGURE_FOLDER = "report.html", "summary.html", "figures"
_FIGURES = {
    REPORT: ("network", "ranking", "payoff", "beta", "gain", "poles", "attack", "baselines", "strength", "paper"),
    SUMMARY: ("value", "strategy", "spending"),
}


def replace_page(folder: Path, page: str, write: Callable[[], None] | None) -> list[Path]:
    """Remove an earlier run's page and figures, which would pass for this run's, and write the new ones if asked."""
    for path in (folder / page, *(folder / FIGURE_FOLDER / f"{name}.pdf" for name in _FIGURES[page])):
        with suppress(OSError):
            path.unlink()
    if write is None:
        return []
    try:
        # Importing matplotlib would set off the collector, to walk every library that is already loaded.
        with collector_paused():
            write()
    except Exception as error:  # noqa: BLE001 - whatever stops the drawing, the answer must still be given
        notice(f"{page} could not be written ({type(error).__name__}: {error}). The answer's other files are whole.")
        return []
    return [path for path in (folder / page, folder / FIGURE_FOLDER) if path.exists()]

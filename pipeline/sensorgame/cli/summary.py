"""How a sweep ends: one table, on the terminal and in summary.csv."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sensorgame.cli.job import ANSWERED, BAD_INPUT, INTERRUPTED, WORK_FAILED, Finished
from sensorgame.cli.page_writers import PageWriters
from sensorgame.cli.pages import publish_summary
from sensorgame.report.files import write_atomically
from sensorgame.report.page.outputs import REPORT
from sensorgame.report.spending import steps, what_it_buys
from sensorgame.report.swept import Point
from sensorgame.report.terminal import say
from sensorgame.report.text import cell, number, plain

_STATUS_WORDS = {ANSWERED: "ok", WORK_FAILED: "failed", BAD_INPUT: "bad input", INTERRUPTED: "not finished"}

# A long mixed strategy or path goes on over several lines.
_WIDEST_COLUMN = 32

Row = dict[str, str | float | int]


def end_sweep(jobs: Sequence[Finished], folder: Path, console: Console, writers: PageWriters) -> None:
    rows = _rows(jobs, folder)
    write_atomically(folder / "summary.csv", _csv(rows))
    _print_table([{name: row[name] for name in row if name not in ("folder", "error")} for row in rows], console)
    points = [_point(position, job, folder) for position, job in enumerate(jobs)]
    say(console, map(what_it_buys, steps(points)))
    console.print(f"Saved as {plain(str(folder / 'summary.csv'))}", soft_wrap=True)
    for page in writers.publish(publish_summary, points, folder)[:1]:
        console.print(f"Summary page: {plain(str(page))}", soft_wrap=True)


def _point(position: int, job: Finished, folder: Path) -> Point:
    page = job.folder / REPORT if job.folder and job.outcome.result else None
    link = Path(os.path.relpath(page, folder)).as_posix() if page and page.exists() else None
    return Point(position, job.swept, job.outcome.result, _STATUS_WORDS[job.outcome.status], job.outcome.error, link)


def sweep_status(jobs: Sequence[Finished]) -> int:
    statuses = {job.outcome.status for job in jobs}
    return next((status for status in (WORK_FAILED, BAD_INPUT) if status in statuses), ANSWERED)


def _rows(jobs: Sequence[Finished], folder: Path) -> list[Row]:
    columns = list(dict.fromkeys(name for job in jobs for name in job.outcome.summary))
    return [
        {
            "job": position,
            **job.swept,
            **{name: job.outcome.summary.get(name, "") for name in columns},
            "status": _STATUS_WORDS[job.outcome.status],
            "folder": "" if job.folder is None else _within(job.folder, folder),
            "error": job.outcome.error,
        }
        for position, job in enumerate(jobs)
    ]


def _within(path: Path, folder: Path) -> str:
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)


def _csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(cell(plain(value)) if isinstance(value, str) else value for value in row.values())
    return text.getvalue()


def _print_table(rows: list[Row], console: Console) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in rows[0]:
        table.add_column(Text(name), max_width=_WIDEST_COLUMN, overflow="fold")
    for row in rows:
        shown = (number(value) if isinstance(value, float) else plain(str(value)) for value in row.values())
        table.add_row(*map(Text, shown))
    # A table wider than the terminal runs over its edge: squeezing it would cut digits off.
    table.width = console.measure(table, options=console.options.update_width(10_000)).maximum
    console.print()
    console.print(table, crop=False)

"""`summary.html`: a sweep's value and strategy against the swept settings."""

import math
from collections.abc import Sequence
from pathlib import Path

from sensorgame.report import sentences
from sensorgame.report.figures.canvas import styled
from sensorgame.report.figures.sweep import MOST_JOBS, MOST_SERIES, draw_strategy, draw_value, series
from sensorgame.report.page.outputs import SUMMARY
from sensorgame.report.page.rendering import publish_figure, write_page
from sensorgame.report.swept import Point, varied
from sensorgame.report.text import at_least, at_most, number, percent
from sensorgame.result import Result
from sensorgame.wording import counted, listed


def write_summary(points: Sequence[Point], folder: Path) -> None:
    """At least one of the points has a result."""
    results = [point.result for point in points if point.result is not None]
    with styled():
        figures = {"value": draw_value(points)}
        if any(point.result and point.result.detector for point in points[:MOST_JOBS]):
            figures["strategy"] = draw_strategy(points)
    write_page(
        folder,
        SUMMARY,
        title=f"Sweep over {listed(varied(points))}" if varied(points) else "Sweep",
        outcome=_outcome(points, results),
        pictures={name: publish_figure(figure, name, folder) for name, figure in figures.items()},
        lines_left_out=max(len(series(points)[1]) - MOST_SERIES, 0),
        jobs_left_out=max(len(points) - MOST_JOBS, 0),
        keys=list(dict.fromkeys(key for point in points for key in point.swept)),
        rows=[(point, point.result and _cells(point.result)) for point in points],
        versions=results[0].versions,
    )


def _outcome(points: Sequence[Point], results: Sequence[Result]) -> list[str]:
    bounded = [result for result in results if result.detector]
    values = sorted(result.value for result in bounded)
    unsure = sum(not result.confidence.settled for result in results)
    lines = [f"{len(results):,} of {counted(len(points), 'job')} gave an answer."]
    if len(bounded) < len(results):
        lines.append(f"In {len(results) - len(bounded):,} the risk is unbounded.")
    if len(bounded) > 1:
        lines.append(f"The bounded risks run from {number(values[0])} to {number(values[-1])}.")
        if len(strategies := {result.detector for result in bounded}) == 1:
            lines.append(f"They share one recommendation. {sentences.recommendation(bounded[0])}")
        else:
            lines.append(f"They give {len(strategies):,} different strategies.")
    return [*lines, f"{counted(unsure, 'answer')} could be sampling noise." * bool(unsure)]


def _cells(result: Result) -> dict[str, str | list[str]]:
    interval, level = result.confidence.value, result.confidence.level
    ends = f"{at_least(interval[0], 4)} to {at_most(interval[1], 4)}" if interval and result.detector else ""
    moves = [(sentences.braced(move.vertices), move.probability) for move in result.detector]
    unfinished = result.search is not None and not result.search.optimal
    return {
        "risk": "unbounded" if math.isinf(result.value) else number(result.value),
        "interval": f"{ends} ({percent(level)})" if ends and level and level < 1 else "–",
        "sensors": [name if share == 1 else f"{name} ({percent(share)})" for name, share in moves]
        + ["(best found before the time limit)"] * unfinished,
        "settled": {True: "yes", False: "no", None: "unknown"}[result.confidence.settled],
    }

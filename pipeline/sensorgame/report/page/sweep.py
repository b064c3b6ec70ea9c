"""`summary.html`: a sweep's value and strategy against the swept settings."""

import math
from collections.abc import Sequence
from pathlib import Path

from sensorgame.report import advice, sentences, spending
from sensorgame.report.figures.canvas import styled
from sensorgame.report.figures.spending import draw_spending
from sensorgame.report.figures.sweep import MOST_JOBS, MOST_SERIES, draw_strategy, draw_value, series
from sensorgame.report.page.outputs import SUMMARY
from sensorgame.report.page.rendering import publish_figure, write_page
from sensorgame.report.swept import Point, varied
from sensorgame.report.text import percent
from sensorgame.result import Result
from sensorgame.wording import counted, listed


def write_summary(points: Sequence[Point], folder: Path) -> None:
    """At least one of the points has a result."""
    results = [point.result for point in points if point.result is not None]
    steps = spending.steps(points)
    with styled():
        figures = {"value": draw_value(points)}
        if any(point.result and point.result.detector for point in points[:MOST_JOBS]):
            figures["strategy"] = draw_strategy(points)
        if any(step.risk < math.inf for step in steps):
            figures["spending"] = draw_spending(steps)
    write_page(
        folder,
        SUMMARY,
        title=f"Sweep over {listed(varied(points))}" if varied(points) else "Sweep",
        outcome=_outcome(points, results),
        pictures={name: publish_figure(figure, name, folder) for name, figure in figures.items()},
        buys=list(map(spending.what_it_buys, steps)),
        lines_left_out=max(len(series(points)[1]) - MOST_SERIES, 0),
        jobs_left_out=max(len(points) - MOST_JOBS, 0),
        keys=list(dict.fromkeys(key for point in points for key in point.swept)),
        rows=[(point, point.result and _cells(point.result)) for point in points],
        versions=results[0].versions,
    )


def _outcome(points: Sequence[Point], results: Sequence[Result]) -> list[str]:
    bounded = [result for result in results if result.best_fixed]
    unsure, torn = sum(map(advice.noisy, results)), sum(bool(advice.rival(result)) for result in bounded)
    lines = [f"{len(results):,} of {counted(len(points), 'job')} gave an answer."]
    if len(bounded) < len(results):
        lines.append(f"In {len(results) - len(bounded):,} the risk is unbounded.")
    if len(bounded) > 1:
        choices = {advice.placed(result) for result in bounded}
        if len(choices) > 1:
            lines.append(f"They give {len(choices):,} different fixed placements.")
        elif shared := choices.pop():
            lines.append(f"They share one best fixed placement: {sentences.named(bounded[0], shared)}.")
    lines.append(f"In {torn:,}, a limited attacker calls for another placement: set attack.energy." * bool(torn))
    return [*lines, f"{counted(unsure, 'answer')} could be sampling noise." * bool(unsure)]


def _cells(result: Result) -> dict[str, str | list[str]]:
    interval, level = result.confidence.value, result.confidence.level
    ends = f"({sentences.interval(result, interval)})" if interval and result.detector and level and level < 1 else ""
    moves = [(sentences.braced(move.vertices), move.probability) for move in result.detector]
    unfinished = result.search is not None and not result.search.optimal
    return {
        "fixed": sentences.braced(advice.placed(result)) if advice.placed(result) else "–",
        "risk": sentences.amount(result, result.best_fixed.value if result.best_fixed else math.inf),
        "verdict": advice.verdict(result),
        "value": [sentences.amount(result, result.value), ends],
        "sensors": [name if share == 1 else f"{name} ({percent(share)})" for name, share in moves]
        + ["(best found before the time limit)"] * unfinished,
    }

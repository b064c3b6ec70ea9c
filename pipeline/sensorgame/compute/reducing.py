"""Reducing stored impacts to payoffs on the workers, so that the values need not come to the driver."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial

import numpy as np

from sensorgame.arrays import Attacks, Ints, Placement
from sensorgame.compute.runners import Runner
from sensorgame.errors import WorkError
from sensorgame.risk.measures import Measure
from sensorgame.risk.reduction import Summary, attack_groups, summarise
from sensorgame.store.shared import SharedStudy
from sensorgame.store.study import StudyStore

# About a second's reading.
_VALUES_PER_TASK = 50_000_000


def reduced_by_workers(
    store: StudyStore,
    attacks: Attacks,
    placements: Sequence[Placement],
    measure: Measure,
    interval: tuple[int, int] | None,
    runner: Runner,
) -> dict[Placement, Summary]:
    """The same bits as the driver would find. A placement is left out if a worker could not read all of it."""
    groups = attack_groups(store.positions(attacks), measure, interval)
    parts = [(store.column(placement), group) for placement in placements for group in groups]
    step = max(1, min(_VALUES_PER_TASK // (measure.count * len(attacks)), len(parts) // (2 * runner.workers)))
    tasks = ((start, parts[start : start + step]) for start in range(0, len(parts), step))
    found: dict[int, Summary] = {}
    with closing(runner.map(partial(_reduce, store.shared(), measure, interval), tasks)) as finished:
        for _, summaries in finished:
            found |= summaries
    columns = {each: range(place * len(groups), (place + 1) * len(groups)) for place, each in enumerate(placements)}
    return {
        placement: Summary.joined([found[number] for number in numbers], np.concatenate)
        for placement, numbers in columns.items()
        if all(number in found for number in numbers)
    }


def _reduce(
    shared: SharedStudy, measure: Measure, interval: tuple[int, int] | None, task: tuple[int, list[tuple[int, Ints]]]
) -> dict[int, Summary]:
    start, parts = task
    try:
        found = [
            summarise(partial(shared.blocks, column, measure.count), group, measure, interval)
            for column, group in parts
        ]
    except WorkError:
        return {}
    return {number: summary for number, summary in enumerate(found, start) if not summary.missing.any()}

"""Searches over sets of attacks, with several targets and a budget."""

from collections.abc import Iterator

from scripts.benchmarks.measuring import Row, duration, run_command

_COSTS = ",".join(f"{bus}:{1 + bus % 3 / 2}" for bus in range(1, 40))
_STUDIES = {
    "IEEE 118, two attacked buses, three sensors, energy 1e6": "network=ieee118 sensors.count=3 attack.energy=1e6",
    "The IEEE 39 grid, two attacked buses, every machine a target, costs of 1 to 2 and a budget of 4.5": (
        f"model=grid network=ieee39 targets.vertices=machines sensors.cost={{{_COSTS}}} sensors.budget=4.5"
    ),
}


def rows() -> Iterator[Row]:
    for name, words in _STUDIES.items():
        ran = run_command(*words.split(), "attack.count=2", "cluster.workers=2", "search.time_limit=570")
        gap = ran.result["search"]["gap"]
        measured = f"{duration(ran.seconds)} to a gap of {gap:.0e}"
        yield Row(name, measured, "600 s, 1e-04", ran.seconds <= 600 and gap <= 1e-4)

"""Whether the advice holds against a limited attacker, for every bus of IEEE 118 that one sensor can protect."""

import math
import tempfile
from collections.abc import Iterator
from statistics import median

import sensorgame as sg
from scripts.benchmarks.measuring import Row
from sensorgame.io.examples import example_graph
from sensorgame.report import advice
from sensorgame.study.inspecting import sensors_needed

# Not the energy that the warning is based on, which is 1.23e6 here.
_ENERGY = 1e6


def rows() -> Iterator[Row]:
    graph, results, ratios = example_graph("ieee118"), [], []
    for target in (label for label, cover in sensors_needed(graph).items() if len(cover) == 1):
        with tempfile.TemporaryDirectory() as store:
            results.append(sg.place(graph, target, store=store))
            judged = sg.place(graph, target, store=store, limited_energy=_ENERGY).limited_attacker
        ratios.append((judged.recommended or math.inf) / judged.best_fixed.value)
    bounded = [(result, ratio) for result, ratio in zip(results, ratios, strict=True) if result.best_fixed]
    silent = [ratio for result, ratio in bounded if not advice.rival(result)]
    what = f"IEEE 118, {len(bounded)} targets: advice with no warning, over the best at an energy of {_ENERGY:g}"
    yield Row(what, f"{max(silent):.2f} at worst", "2", max(silent) <= 2)
    bad = sum(ratio > 2 for _, ratio in bounded)
    warned = f"{len(bounded) - len(silent)}, of which {bad} are over twice the best"
    yield Row("... warnings that a limited attacker calls for another placement", warned)
    regret = median(advice.regret_share(result) for result, _ in bounded)
    noisy = sum(advice.noisy(result) for result, _ in bounded)
    yield Row("... warnings of sampling noise", f"{noisy}, at a median regret bound of {regret:.1%}")

"""How the harm falls on each of several targets, under the best fixed placement."""

import numpy as np

from sensorgame.report.sentences import amount, generated, named
from sensorgame.report.text import percent
from sensorgame.result import Result

_MOST_ROWS = 15


def target_rows(result: Result) -> list[tuple[str, ...]]:
    """A table, with its heading first and the worst off next. It is empty if there is nothing to share out."""
    if len(result.targets) < 2 or result.best_fixed is None:
        return []
    heading, rows = _picked(result) if result.attack_targets else _summed(result)
    left_out = [(f"{len(result.targets) - len(rows[:_MOST_ROWS]):,} more", *[""] * (len(heading) - 1))]
    return [heading, *rows[:_MOST_ROWS], *left_out * (len(rows[:_MOST_ROWS]) < len(result.targets))] if rows else []


def _summed(result: Result) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    simulation = result._shown.attack.simulation
    shares = np.zeros(0) if simulation is None else simulation.shares
    order = np.argsort(-shares, kind="stable").tolist()
    heading = "Target", "Share of the worst attack's harm"
    return heading, [(named(result, (result.targets[at],)), percent(shares[at])) for at in order]


def _picked(result: Result) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    aims, column = np.array(result.attack_targets), result.payoff[:, result._fixed_pair[1]]
    risks = {aim: float(column[aims == aim].max()) for aim in dict.fromkeys(aims.tolist())}
    shares, risk = result._attack_shares, "Risk, at least" if generated(result) else "Risk"
    return ("Target", risk, "Picked at equilibrium"), [
        (named(result, (aim,)), amount(result, risks[aim]), percent(shares[aims == aim].sum()))
        for aim in sorted(risks, key=lambda aim: -risks[aim])
    ]

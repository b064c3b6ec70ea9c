"""From a study to its game: the payoff table, the equilibrium and how sure they are."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sensorgame.arrays import Floats, Mask, Placement
from sensorgame.errors import InputError, WorkError, notice
from sensorgame.game.equilibrium import Equilibrium, equilibrium, regret_bound, surely_best
from sensorgame.game.search import tied_best
from sensorgame.result import Confidence, Unbounded
from sensorgame.risk.measures import Measure, interval_ranks
from sensorgame.risk.reduction import Summary
from sensorgame.study.fewest import explain_unbounded
from sensorgame.study.oracle import Mix
from sensorgame.study.search import GAP, Clock, Found, Generated, searched
from sensorgame.study.setup import MAX_SCENARIOS, Study, check_size
from sensorgame.study.table import TIES, ImpactTable, undecided
from sensorgame.wording import attack_label, listed

# A strategy that can concede no more than this share of the value, beyond the best one, counts as settled.
_SETTLED_REGRET = 0.01
_MOST_DOUBLINGS_AT_ONCE = 4


@dataclass(frozen=True, eq=False)
class Analysis:
    measure: Measure
    placements: list[Placement]
    summary: Summary
    improper: Mask
    game: Equilibrium
    # The columns that tie as the best fixed placement, the chosen one first.
    best: list[int]
    confidence: Confidence
    found: Found | None
    unbounded: Unbounded | None
    # The row of the best fixed placement's worst attack.
    worst_row: int

    @property
    def best_placement(self) -> Placement | None:
        return self.placements[self.best[0]] if self.best else None

    @property
    def fixed_pair(self) -> tuple[int, int]:
        """The row of the best fixed placement's worst attack, and its column."""
        return self.worst_row, self.best[0]


def analyse(table: ImpactTable, clock: Clock) -> Analysis:
    """With `risk.tolerance`, look at ever more scenarios until the regret bound is within it."""
    study = table.study
    tolerance, sizes = study.settings.risk.tolerance, _sample_sizes(study)
    look = 0
    while True:
        analysis = _look(table, sizes[look], len(sizes), clock)
        excess = _excess_regret(analysis, tolerance)
        if excess <= 1 or (analysis.found is not None and not analysis.found.finished):
            return analysis
        if look == len(sizes) - 1:
            notice(f"risk.tolerance was not met within risk.max_scenarios: it stopped at {sizes[look]:,} scenarios.")
            return analysis
        # The bound falls as one over the root of the sample size. Sizes that it cannot yet meet are passed over.
        doublings = 2 if math.isinf(excess) else min(max(math.floor(2 * math.log2(excess)), 1), _MOST_DOUBLINGS_AT_ONCE)
        look = min(look + doublings, len(sizes) - 1)
        try:
            check_size(study, sizes[look])
        except InputError as refusal:
            notice(f"risk.tolerance was not met: it stopped at {analysis.measure.count:,} scenarios. {refusal}")
            return analysis


def _sample_sizes(study: Study) -> list[int]:
    """Every size that may be looked at. They are fixed in advance and share `beta1`, so looking often is no cheat."""
    sizes, risk = [study.scenarios], study.settings.risk
    cap = min(risk.max_scenarios, MAX_SCENARIOS)
    while risk.tolerance is not None and study.source.available is None and sizes[-1] < cap:
        sizes.append(min(2 * sizes[-1], cap))
    return sizes


def _excess_regret(analysis: Analysis, tolerance: float | None) -> float:
    """How many times the tolerance the regret bound is."""
    regret, value = analysis.confidence.regret, analysis.game.value
    if tolerance is None or not regret:
        return 0.0
    return regret / (tolerance * value) if 0 < value < math.inf else math.inf


def _look(table: ImpactTable, count: int, looks: int, clock: Clock) -> Analysis:
    study, risk = table.study, table.study.settings.risk
    measure = Measure.of(risk.measure, risk.beta, count)
    interval = _interval(study, measure, looks)
    found = searched(table, measure, interval, clock) if study.listed is None else None
    placements = (study.listed or []) if found is None else found.columns
    generated = found.generated if found else None
    if generated:
        study = table.study = replace(study, attacks=np.array(generated.attacks))
    summary = table.summary(study.attacks, placements, measure, interval)
    _refuse_failures(study, placements, summary)
    best = _best(study, placements, summary.payoff, generated)
    game = equilibrium(summary.payoff, TIES, best[0] if best else None)
    if generated and best:
        game = _proved_mix(game, placements, summary.payoff, generated.mix or [(placements[best[0]], 1.0)])
    unbounded = explain_unbounded(table, measure, clock.expired) if game.kind == "unbounded" else None
    improper = study.problem.improper(study.attacks, placements)
    confidence = _confidence(study, summary, improper, game, found, interval)
    if best and confidence.level is not None:
        confidence = _with_fixed(confidence, best[0], found, _holds_all(study, found), certain=interval is None)
    if generated and not (generated.interval_proved if interval else generated.proved):
        confidence = _with_no_upper_end(confidence)
    worst_row = _worst_row(study, summary.payoff[:, best[0]]) if best else 0
    return Analysis(measure, placements, summary, improper, game, best, confidence, found, unbounded, worst_row)


def _worst_row(study: Study, payoffs: Floats) -> int:
    """Of attacks that tie, the nearest to the target, which a real attacker would find the easiest."""
    ranks = dict(zip(study.problem.model.outputs, study.ranks.tolist(), strict=True))
    tied = np.flatnonzero(payoffs >= payoffs.max() * (1 - TIES)).tolist()
    return int(min(tied, key=lambda row: sum(ranks.get(each, 0) for each in study.attack_names(study.attacks[row])[0])))


def _best(study: Study, placements: list[Placement], payoff: Floats, generated: Generated | None) -> list[int]:
    """A column that was not proved against every attack may only seem to be as good."""
    if generated and generated.proved:
        payoff = np.where([placement in generated.proved for placement in placements], payoff, np.inf)
    return tied_best(placements, payoff, TIES, study.ranks)


def _proved_mix(game: Equilibrium, placements: list[Placement], payoff: Floats, mix: Mix) -> Equilibrium:
    """Another mix may do as well against the table's attacks, and worse against those left out."""
    detector = np.zeros(len(placements))
    for placement, share in mix:
        detector[placements.index(placement)] = share
    value = float((payoff[:, detector > 0] @ detector[detector > 0]).max())
    return Equilibrium(
        "mixed" if len(mix) > 1 else "pure", value, game.adversary, detector, max(game.gap + value - game.value, 0.0)
    )


def _weights_are_certain(study: Study) -> bool:
    return study.source.available == 1 and study.settings.uncertainty.path is None


def _holds_all(study: Study, found: Found | None) -> bool:
    """Whether the table has every admissible placement."""
    return found is None or len(study.space.few or ()) == len(found.columns)


def _interval(study: Study, measure: Measure, looks: int) -> tuple[int, int] | None:
    """`beta1` is shared among all pairs that the equilibrium could rest on, those that a search never lists too."""
    if measure.name != "var" or _weights_are_certain(study):
        return None
    placements = study.space.total if study.listed is None else max(len(study.listed), 1)
    miss = math.exp(math.log(study.settings.risk.beta1) - math.log(study.adversary.total * placements * looks))
    return interval_ranks(measure.count, measure.beta, miss)


def _refuse_failures(study: Study, placements: list[Placement], summary: Summary) -> None:
    pairs = np.argwhere(undecided(summary))
    if len(pairs):
        row, column = pairs[0]
        attack, sensors = attack_label(*study.attack_names(study.attacks[row])), listed(study.names(placements[column]))
        other = "a slightly different network.theta" if study.plant.network else "a lower attack.energy"
        by_kernel = study.settings.solver.name == "sdp" and study.problem.stealth == "always"
        raise WorkError(
            f"{int(summary.failed.sum()):,} impacts could not be solved accurately, and they could change "
            f"{len(pairs):,} payoffs, such as that of the attack at {attack} against {sensors}. "
            "They are marked failed in the store, and the rest is kept. "
            f"Try {'solver=frequency, ' * by_kernel}{other}, or leave those vertices out."
        )


def _confidence(
    study: Study,
    summary: Summary,
    improper: Mask,
    game: Equilibrium,
    found: Found | None,
    interval: tuple[int, int] | None,
) -> Confidence:
    # An infinity by relative degree is certain, even where the sample is too small to bound anything else.
    risk, low, high = study.settings.risk, np.where(improper, np.inf, summary.low), summary.high
    if _weights_are_certain(study):
        least = game.value if found is None else min(found.lower, game.value)
        note = f"The {'weights are' if study.plant.network else 'model is'} certain, so there is no sampling error."
        regret = regret_bound(high, game.detector, least)
        return Confidence(1.0, (least, game.value), regret, found is None or found.finished, note, low, high)
    if study.space.one_admissible() is None:
        note = "This is settled: it follows from the distances alone, whatever the weights."
        if interval is None:
            return Confidence(1.0, (math.inf, math.inf), 0.0, True, note)
        return Confidence(round(1 - risk.beta1, 12), (math.inf, math.inf), 0.0, True, None, low, high)
    if interval is None:
        note = f"There is no confidence interval for risk.measure={risk.measure}, so this could be sampling noise."
        return Confidence(None, None, None, None, f"{note} Compare runs with another seed.")
    least = equilibrium(low, 0.0).value if found is None else found.least_value
    alone = game.detector.max(initial=0) == 1 and surely_best(low, high, int(game.detector.argmax()))
    regret = (
        0.0
        if alone and _holds_all(study, found) and not study.generates_attacks
        else regret_bound(high, game.detector, least)
    )
    small = regret == 0 or regret <= (risk.tolerance or _SETTLED_REGRET) * game.value < math.inf
    whose = "file's" if study.settings.uncertainty.path else "given"
    assumed = (
        f"This assumes that the {whose} scenarios are independent draws." * study.settings.scenarios_are_given or None
    )
    level = round(1 - risk.beta1, 12)
    # With generated attacks, only the mix that is played has been held against all of them.
    most = regret_bound(high, game.detector, 0.0) if study.generates_attacks else equilibrium(high, 0.0).value
    return Confidence(level, (least, most), regret, bool(small), assumed, low, high)


def _with_fixed(confidence: Confidence, column: int, found: Found | None, whole: bool, certain: bool) -> Confidence:
    """If the placement is not truly the best, its regret is at most its own upper end less another's lower one."""
    assert confidence.payoff_low is not None
    assert confidence.payoff_high is not None
    lows, high = confidence.payoff_low.max(axis=0), float(confidence.payoff_high[:, column].max())
    others = float(np.delete(lows, column).min(initial=np.inf))
    if found is not None and not whole:
        others = min(others, found.best_fixed_lower if certain else max(found.least_other, found.least_value))
    regret = 0.0 if high <= others * (1 + 2 * GAP) else high - others
    return replace(confidence, fixed_value=(float(lows[column]), high), fixed_regret=regret)


def _with_no_upper_end(confidence: Confidence) -> Confidence:
    """An attack that the search has not yet met could do more than any in the table."""
    if confidence.value is None or confidence.fixed_value is None:
        return confidence
    value, fixed_value = (confidence.value[0], math.inf), (confidence.fixed_value[0], math.inf)
    return replace(
        confidence, value=value, regret=math.inf, settled=False, fixed_value=fixed_value, fixed_regret=math.inf
    )

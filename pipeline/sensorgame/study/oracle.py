"""What a search asks of a study, in journalled steps: payoffs, lower bounds, and attacks that beat those it knows."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from sensorgame.arrays import Attack, Attacks, Floats, Ints, Placement, padded
from sensorgame.compute.runners import InlineRunner, Runner
from sensorgame.game.attacks import AttackSpace
from sensorgame.game.search import Journal, KnownPayoffs
from sensorgame.risk.measures import Measure
from sensorgame.study.bounds import PayoffBounds
from sensorgame.study.setup import Study
from sensorgame.study.table import ImpactTable, InaccurateError, unstored_payoffs, unstored_summary

# Placements, each with the probability that it is played.
Mix = Sequence[tuple[Placement, float]]

# The clock is read between steps, so each is kept to about this.
_STEP_SECONDS, _STEP_PLACEMENTS, _STEP_ATTACKS = 1.0, 4096, 500
# Up to this many attacks, all are tried in one scenario. Of more, only those next to the strongest that are known.
_MOST_SCREENED, _STARTS, _NEW_ATTACKS = 20_000, 3, 6
# An attack this far above the cutoff is likely to change the placement, so the rest need not be tried against it.
_DECISIVE = 1.02
# Upper bounds this loose take a third of the time of values, and leave few attacks in doubt.
_LOOSENESS = 1e-3


@dataclass(eq=False)
class StudyOracle:
    """Payoffs go through the `table`, or with none are solved and not stored. A row is one of `attacks`."""

    attacks: Attacks
    measure: Measure
    tones: PayoffBounds
    journal: Journal
    table: ImpactTable | None = None
    # The ranks of the study's interval, whose upper end is bounded in the same pass as the payoff.
    interval: tuple[int, int] | None = None
    _loose: dict[Placement, dict[Attack, Floats]] = field(default_factory=lambda: defaultdict(dict))

    @classmethod
    def of(cls, study: Study, measure: Measure, journal: Journal, runner: Runner | None = None) -> "StudyOracle":
        return cls(study.attacks, measure, PayoffBounds(study, runner or InlineRunner(), measure.count), journal)

    @property
    def study(self) -> Study:
        return self.tones.study

    @property
    def overhead(self) -> float:
        return self.study.solver.overhead(self.study.problem)

    def known(self) -> KnownPayoffs:
        return KnownPayoffs(self, self.study.space, len(self.attacks))

    def payoffs(self, rows: Ints, placements: Sequence[Placement]) -> Floats:
        return self._solved(self.attacks[rows], placements, "least_payoff")

    def bounds(self, rows: Ints, placements: Sequence[Placement]) -> Floats:
        def bounded(attacks: Attacks, run: Sequence[Placement]) -> Floats:
            return self.tones.close(attacks, padded(run), self.measure)

        return self._in_steps("bounds", self.attacks[rows], placements, _STEP_PLACEMENTS, bounded)

    def sensor_bounds(self, row: int) -> Floats:
        attack = tuple(self.attacks[row].tolist())
        # A journal may hold an earlier version's, of another number of tones.
        question = *self._about, attack, self.tones.tones_each
        return self.journal.step(question, partial(self.tones.by_sensor, attack, self.measure))

    def conceded(self, attacks: Attacks, mix: Mix) -> Floats:
        """To each attack. Where an impact failed, an upper bound."""
        each = (share * self._solved(attacks, [placement], "payoff")[:, 0] for placement, share in mix)
        return sum(each, np.zeros(len(attacks)))

    def likely_stronger(self, mix: Mix, cutoff: float) -> Attacks:
        """New attacks that gain over `cutoff`, among the few that do best in the first scenario. It proves nothing."""
        space, quick = self.study.adversary, replace(self, measure=Measure.of("max", 0.5, 1), table=None)
        if space.total <= _MOST_SCREENED:
            screened = space.every()
        else:
            strongest = self.attacks[np.argsort(-self.conceded(self.attacks, mix), kind="stable")[:_STARTS]]
            screened = np.array(sorted(set().union(*(space.neighbours(tuple(each)) for each in strongest.tolist()))))
        try:
            likely = self._best_new(screened, quick.conceded(screened, mix), -1.0)
        except InaccurateError:
            return screened[:0]
        return self._best_new(likely, self.conceded(likely, mix), cutoff) if len(likely) else likely

    def stronger(self, mix: Mix, cutoff: float) -> Attacks:
        """New attacks that gain over `cutoff`. If there are none, that is proved."""
        found, gains, shares = self.attacks[:0], np.zeros(0), np.array([share for _, share in mix])
        for attacks in _runs(self.study.adversary.above(self._reach, cutoff), _STEP_ATTACKS):
            each = np.tile(self.study.adversary.ceilings(self._reach, attacks), (len(mix), 1))
            # Each placement's ceiling gives way to a loose bound and then to the payoff, while the attack is in doubt.
            for solved in (self._bounded_loosely, lambda some, placement: self.conceded(some, [(placement, 1.0)])):
                for place in np.argsort(-shares, kind="stable").tolist():
                    if (alive := shares @ each > cutoff).any():
                        each[place, alive] = np.minimum(each[place, alive], solved(attacks[alive], mix[place][0]))
            gain = shares @ each
            found, gains = np.vstack([found, attacks[gain > cutoff]]), np.append(gains, gain[gain > cutoff])
            if len(self._best_new(found, gains, _DECISIVE * cutoff)):
                break
        return self._best_new(found, gains, cutoff)

    @property
    def ceiling(self) -> float:
        """No attack gains more, against any placement."""
        return self.study.adversary.ceiling(self._reach)

    @cached_property
    def _reach(self) -> dict[Attack, Floats]:
        """The root of each input's largest impact with no sensor. No risk measure is above the largest."""
        study = self.study
        alone = replace(study, problem=replace(study.problem, attacked=1, stealth="always"))
        bare = StudyOracle.of(alone, Measure.of("max", 0.5, self.measure.count), self.journal, self.tones.runner)
        attacks = AttackSpace.of(alone.problem, study.adversary.inputs).every()
        try:
            roots = np.sqrt(bare.conceded(attacks, [((), 1.0)]) * (1 + study.solver.accuracy))
        except InaccurateError:
            roots = np.full(len(attacks), math.inf)
        reach = {end: np.zeros(len(study.problem.model.inputs)) for end in study.adversary.open_to}
        for (attacked, *end), root in zip(attacks.tolist(), roots, strict=True):
            if tuple(end) in reach:
                reach[tuple(end)][attacked] = root
        return reach

    def _bounded_loosely(self, attacks: Attacks, placement: Placement) -> Floats:
        solver, known = self.study.solver.loosened(_LOOSENESS), self._loose[placement]
        if solver is None:
            return np.full(len(attacks), math.inf)
        new = attacks[[attack not in known for attack in map(tuple, attacks.tolist())]]

        def bounded() -> Floats:
            study = replace(self.study, solver=solver)
            summary = unstored_summary(study, new, [placement], self.measure, self.tones.runner, self.interval)
            return np.hstack([summary.payoff, summary.high if self.interval else summary.payoff])

        if len(new):
            ends = self.journal.step((*self._about, "loose", new, placement), bounded)
            known.update(zip(map(tuple, new.tolist()), ends, strict=True))
        end = int(self.interval is not None and self.measure.rank == self.interval[1])
        return np.array([known[attack][end] for attack in map(tuple, attacks.tolist())])

    def _best_new(self, attacks: Attacks, gains: Floats, cutoff: float) -> Attacks:
        known, order = set(map(tuple, self.attacks.tolist())), np.argsort(-gains, kind="stable")
        ranked = order[gains[order] > cutoff][: _NEW_ATTACKS + len(known)].tolist()
        return attacks[[row for row in ranked if tuple(attacks[row].tolist()) not in known][:_NEW_ATTACKS]]

    def _solved(self, attacks: Attacks, placements: Sequence[Placement], end: str) -> Floats:
        """`end` names the field of `Summary` that takes failed impacts the wanted way."""
        study, table = self.study, self.table

        def solved(some: Attacks, run: Sequence[Placement]) -> Floats:
            if table is None:
                return unstored_payoffs(study, some, run, self.measure, self.tones.runner)
            return np.asarray(getattr(table.summary(some, run, self.measure, after_batch=self.journal.check), end))

        # A stored step can stop after any batch.
        each = self.measure.count * study.solver.seconds(study.problem, len(attacks), len(placements)) / len(placements)
        size = len(placements) if table else max(int(_STEP_SECONDS / max(each, 1e-9)), 1)
        return self._in_steps(end if table else "unstored", attacks, placements, size, solved)

    @property
    def _about(self) -> tuple[object, ...]:
        return self.measure.name, self.measure.count, self.measure.rank, self.study.problem.energy

    def _in_steps(
        self, kind: str, attacks: Attacks, placements: Sequence[Placement], size: int, answer: Callable[..., Floats]
    ) -> Floats:
        found = np.empty((len(attacks), len(placements)))
        for rows in self.study.problem.by_target(attacks):
            for start in range(0, len(placements), size):
                run = placements[start : start + size]
                question = *self._about, kind, attacks[rows], padded(run)
                found[rows, start : start + size] = self.journal.step(question, partial(answer, attacks[rows], run))
        return found


def _runs(groups: Iterable[Attacks], size: int) -> Iterator[Attacks]:
    held: list[Attacks] = []
    for group in groups:
        held.append(group)
        if sum(map(len, held)) >= size:
            yield np.vstack(held)
            held = []
    if held:
        yield np.vstack(held)

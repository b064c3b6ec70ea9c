"""A result in plain words, the same in the terminal and on the page. Each function gives text, or "" if it has none."""

import math
import shlex
from collections.abc import Sequence

from sensorgame.report.text import at_least, at_most, number, percent
from sensorgame.result import Check, Comparison, Move, Result, RuledOut, Vertices
from sensorgame.wording import counted, listed

# A recommendation that can concede no more than this share of the value, beyond the best one, counts as settled.
SETTLED_REGRET = 0.01
_MOST_NAMED = 6


def named(vertices: Vertices) -> str:
    return f"vertex {vertices[0]}" if len(vertices) == 1 else f"vertices {listed(vertices, most=20)}"


def braced(vertices: Vertices) -> str:
    return vertices[0] if len(vertices) == 1 else f"{{{', '.join(vertices)}}}"


def _shares(moves: Sequence[Move]) -> str:
    return listed([f"{braced(move.vertices)} ({percent(move.probability)})" for move in moves], most=12)


def _rerun(result: Result, *changes: tuple[str, str, object]) -> str:
    """Each change is a key of the command, the keyword of `place` for it, and a value."""
    if result.command is None:
        return f"pass {listed([f'{keyword}={value}' for _, keyword, value in changes])}."
    kept = [word for word in shlex.split(result.command) if word.split("=")[0] not in {key for key, _, _ in changes}]
    return f"run: {shlex.join([*kept, *(f'{key}={value}' for key, _, value in changes)])}"


def measure_name(result: Result) -> str:
    beta = f"{result.settings.risk.beta:g}"
    names = {"var": f"Value-at-Risk at beta {beta}", "cvar": f"CVaR at beta {beta}", "mean": "mean", "max": "maximum"}
    return names[result.measure]


def recommendation(result: Result) -> str:
    count = result.settings.sensors.count
    if result.equilibrium == "unbounded":
        subject = "No single sensor bounds" if count == 1 else f"No placement of {count} sensors bounds"
        return f"{subject} the risk to vertex {result.target}."
    sensors = "the sensor" if count == 1 else f"the {count} sensors"
    start = "" if result.search is None or result.search.optimal else "Best found before the time limit: "
    if len(result.detector) == 1:
        return f"{start}Place {sensors} at {named(result.detector[0].vertices)}."
    return f"{start}Move {sensors} at random between {'vertices ' * (count == 1)}{_shares(result.detector)}."


def risk(result: Result) -> str:
    if result.equilibrium == "unbounded":
        return ""
    attacks = result.adversary
    attack = f"is at {named(attacks[0].vertices)}" if len(attacks) == 1 else f"mixes vertices {_shares(attacks)}"
    return (
        f"The risk to vertex {result.target} is then {number(result.value)}: the {measure_name(result)} of a stealthy "
        f"attack's impact, over {counted(result.scenarios, 'scenario')}. The attacker's best choice {attack}."
    )


def fixed_alternative(result: Result) -> str:
    if result.best_fixed is None or len(result.detector) < 2:
        return ""
    sure = result.search is None or result.search.best_fixed_optimal
    return (
        f"If sensors cannot move, the best choice{'' if sure else ' found'} is {named(result.best_fixed.vertices)}, "
        f"with a risk of {number(result.best_fixed.value)}."
    )


def why_unbounded(result: Result) -> str:
    if result.unbounded is None:
        return ""
    attacks = named(result.unbounded.attacks) if result.unbounded.attacks else ""
    if result.unbounded.reason == "unstable_zero":
        return (
            "Every placement that is near enough to every attack has an unstable zero in too many scenarios: "
            "some growing attack stays hidden from it."
        )
    if result.unbounded.fewest_sensors is None and result.unbounded.exact:
        return f"An attack at {attacks} reaches the target before any vertex in sensors.allowed or sensors.fixed."
    sensors = result.settings.sensors
    limits = [key for key, given in (("sensors.allowed", sensors.allowed), ("sensors.fixed", sensors.fixed)) if given]
    return (
        f"Each of the attacks at {attacks} must be at least as near to a sensor as to the target, or a fast one "
        f"does any harm unseen (relative degree). That cannot be met with sensors.count={sensors.count}"
        f"{' and your ' + listed(limits) if limits else ''}."
    )


def remedy(result: Result) -> str:
    if result.unbounded is None:
        return ""
    fewest, vertices = result.unbounded.fewest_sensors, result.unbounded.vertices
    if fewest is None or vertices is None:
        found = "No number of sensors helps" if result.unbounded.exact else "No bounding placement was found in time"
        gains = " Raising the gains would, and `sensorgame tune` says by how much."
        zero = result.unbounded.reason == "unstable_zero" and result.unbounded.exact
        others = "Widen sensors.allowed, narrow attack.allowed, or bound the attacker with attack.energy."
        return f"{found}.{gains * zero} {others}"
    changes: list[tuple[str, str, object]] = [("sensors.count", "sensors", fewest)]
    if result.stealth == "until_impact" and result.settings.solver.name != "sdp":
        changes.append(("solver", "solver", "sdp" if result.command else "'sdp'"))
    return (
        f"The fewest sensors that {'bound it are' if result.unbounded.exact else 'were found to bound it are'} "
        f"{fewest}, for example at {named(vertices)}. For the best {fewest}, "
        f"{_rerun(result, *changes)}"
    )


def _interval(result: Result) -> str:
    level, value, regret = result.confidence.level, result.confidence.value, result.confidence.regret
    if level is None or value is None or regret is None:
        return ""
    if math.isinf(regret):
        return (
            f"with {percent(level)} confidence the risk is at least {at_least(value[0], 4)}, but it has no upper bound"
        )
    return (
        f"with {percent(level)} confidence the least possible risk is between {at_least(value[0], 4)} and "
        f"{at_most(value[1], 4)}, and this choice is within {at_most(regret, 2)} of it"
    )


def certainty(result: Result) -> str:
    """Whether the recommendation is settled or could be sampling noise, and what would settle it."""
    confidence, settings = result.confidence, result.settings.risk
    if confidence.level is None or confidence.level == 1:
        return confidence.note or ""
    if result.equilibrium == "unbounded" and confidence.settled:
        return f"This is settled: with {percent(confidence.level)} confidence, more scenarios would not change it."
    note = f" {confidence.note}" if confidence.note else ""
    if confidence.settled:
        return f"This is settled: {_interval(result)}.{note}"
    if result.search is not None and not result.search.finished:
        longer = f"{4 * (result.settings.search.time_limit or 0):g}"
        action = f"finish the search; {_rerun(result, ('search.time_limit', 'time_limit', longer))}"
    elif result.settings.uncertainty.path is not None:
        action = "add scenarios to the file."
    elif settings.tolerance is not None:
        action = f"raise the cap; {_rerun(result, ('risk.max_scenarios', 'max_scenarios', 4 * result.scenarios))}"
    else:
        action = _rerun(result, ("risk.tolerance", "tolerance", SETTLED_REGRET))
    return f"This could be sampling noise: {_interval(result)}.{note} To settle it, {action}"


def search_outcome(result: Result) -> str:
    search = result.search
    if search is None or result.equilibrium == "unbounded":
        return ""
    if search.optimal:
        unsure = "" if search.best_fixed_optimal else " The time limit ended the search for the best fixed one."
        return f"The search proved this optimal over all placements, to a gap of {number(search.gap, 1)}.{unsure}"
    return (
        f"The search stopped at its time limit. A better strategy may exist, but none has a risk under "
        f"{at_least(search.lower, 5)}: a gap of {percent(search.gap)}. A longer limit carries on from the store."
    )


def adversary_assumed(result: Result) -> str:
    if result.settings.sensors.count == 1 and result.settings.attack.energy is None:
        return ""
    if result.stealth == "always":
        return (
            "The attacker is assumed never to trip an alarm, even while the attack dies out (attack.stealth=always). "
            "One who need only stay unseen until the harm is done can do more."
        )
    return "The attacker is assumed to stay unseen only until the harm is done (attack.stealth=until_impact)."


def _unstable(out: RuledOut) -> str:
    return (
        f"Monitoring {named(out.vertices)} is ruled out: in {percent(out.share)} of the scenarios an unstable zero "
        f"hides a growing attack at vertex {out.attack}."
    )


def ruled_out(result: Result) -> list[str]:
    unstable = [out for out in result.ruled_out if out.reason == "unstable_zero"]
    late = [braced(out.vertices) for out in result.ruled_out if out.reason == "relative_degree"]
    lines = [_unstable(out) for out in unstable[:_MOST_NAMED]]
    if len(unstable) > _MOST_NAMED:
        lines.append(f"Unstable zeros rule out {counted(len(unstable) - _MOST_NAMED, 'more placement')}.")
    if late and result.equilibrium != "unbounded":
        lines.append(f"Ruled out because some attack reaches the target first (relative degree): {listed(late, 12)}.")
    return lines


def tuning_hint(result: Result) -> str:
    if not result.unstable_zeros:
        return ""
    return (
        f"Unstable zeros make {counted(result.unstable_zeros, 'impact')} infinite. `sensorgame tune`, with the same "
        "settings, finds the increase of the gains that removes them."
    )


def work_done(result: Result) -> str:
    done = f"Solved {counted(result.solved, 'impact')}" if result.solved else "Nothing was left to solve"
    rescued = f"{result.rescued:,} in the table needed the slower, surer path"
    failed = f"; {result.failed:,} failed but cannot change a payoff" if result.failed else ""
    return f"{done} (solver: {result.solver}); {rescued if result.rescued else 'none was in doubt'}{failed}."


def agreement(check: Check, noun: str) -> list[str]:
    solved = [value for value in check.values if value.other is not None]
    if check.worst_difference is None:
        return [f"Check: {check.solver} could not solve any {noun}, so they are unconfirmed."]
    lost = f" It could not solve {len(check.values) - len(solved)} more." if len(solved) < len(check.values) else ""
    start = f"Check: {check.solver} re-solved {counted(len(solved), noun)}"
    if check.agrees:
        return [f"{start}; the worst disagreement is {number(check.worst_difference, 1)}.{lost}"]
    worst = max(solved, key=lambda value: value.difference or 0.0)
    return [
        f"{start} and DISAGREES by {percent(check.worst_difference)}.{lost}",
        f"  {_case(worst)}: {number(worst.stored, 8)} is stored, and it finds {number(worst.other or 0.0, 8)}.",
    ]


def _case(value: Comparison) -> str:
    return f"Attack {value.attack} against {braced(value.vertices)} in scenario {value.scenario}"


def cross_check(result: Result) -> list[str]:
    if result.check is None:
        return []
    return agreement(result.check, "deciding value") + [
        f"  {_case(value)}: {number(value.stored)}, or {number(value.until_impact)} with attack.stealth=until_impact."
        for value in result.check.values
        if value.until_impact is not None
    ]

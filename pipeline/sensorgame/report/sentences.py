"""What lies behind the advice, in plain words. Each function gives text, or "" if it has none."""

import math
import shlex

from sensorgame.evidence import PUBLISHED
from sensorgame.report.text import at_least, at_most, number, percent
from sensorgame.result import Check, Comparison, Result, RuledOut, Vertices
from sensorgame.wording import counted, listed

_MOST_NAMED = 6


def named(vertices: Vertices) -> str:
    return f"vertex {vertices[0]}" if len(vertices) == 1 else f"vertices {listed(vertices, most=20)}"


def braced(vertices: Vertices) -> str:
    return vertices[0] if len(vertices) == 1 else f"{{{', '.join(vertices)}}}"


def amount(result: Result, risk: float) -> str:
    """Every risk in a sentence is written by this."""
    return "unbounded" if math.isinf(risk) else number(risk)


def interval(result: Result, ends: tuple[float, float], between: str = "to") -> str:
    """Rounded outwards, so that it stays one."""
    low, high = amount(result, float(at_least(ends[0], 4))), amount(result, float(at_most(ends[1], 4)))
    return f"at least {low}" if math.isinf(ends[1]) else f"{low} {between} {high}"


def rerun(result: Result, *changes: tuple[str, str, object]) -> str:
    """Each change is a key of the command, the keyword of `place` for it, and a value."""
    if result.command is None:
        return f"pass {listed([f'{keyword}={value}' for _, keyword, value in changes])}."
    kept = [word for word in shlex.split(result.command) if word.split("=")[0] not in {key for key, _, _ in changes}]
    return f"run: {shlex.join([*kept, *(f'{key}={value}' for key, _, value in changes)])}"


def measure_name(result: Result) -> str:
    beta = f"{result.settings.risk.beta:g}"
    names = {"var": f"Value-at-Risk at beta {beta}", "cvar": f"CVaR at beta {beta}", "mean": "mean", "max": "maximum"}
    return names[result.measure]


def why_unbounded(result: Result) -> str:
    if result.unbounded is None:
        return ""
    attacks = named(result.unbounded.attacks) if result.unbounded.attacks else ""
    if result.unbounded.reason == "unstable_zero":
        return (
            "With no limit on the attacker, every placement that is near enough has an unstable zero in too many "
            "scenarios: some growing attack stays hidden from it."
        )
    if result.unbounded.fewest_sensors is None and result.unbounded.exact:
        return f"An attack at {attacks} reaches the target before any vertex in sensors.allowed or sensors.fixed."
    sensors = result.settings.sensors
    limits = [key for key, given in (("sensors.allowed", sensors.allowed), ("sensors.fixed", sensors.fixed)) if given]
    return (
        f"With no limit on the attacker, each of the attacks at {attacks} must be at least as near to a sensor as to "
        "the target, or a fast one does any harm unseen (relative degree). "
        f"That cannot be met with sensors.count={sensors.count}"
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
        f"{rerun(result, *changes)}"
    )


def search_outcome(result: Result) -> str:
    search = result.search
    if search is None or result.equilibrium == "unbounded":
        return ""
    if search.best_fixed_optimal and not search.optimal:
        return (
            "The search proved this the best fixed placement, but met its time limit before it found the best way to "
            "move sensors about. The same command carries on from there."
        )
    if search.optimal:
        unsure = "" if search.best_fixed_optimal else " The time limit ended the search for the best fixed one."
        return f"The search proved this optimal over all placements, to a gap of {number(search.gap, 1)}.{unsure}"
    return (
        f"The search stopped at its time limit. A better placement may exist, but none has a risk under "
        f"{amount(result, float(at_least(search.best_fixed_lower, 5)))}. The same command carries on from there."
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


def beside_the_paper(result: Result) -> list[tuple[str, str, float, float, float]]:
    """Attack, monitor, beta, the published payoff and ours."""
    if result._evidence is None or not result._shown.paper:
        return []
    curves = {(*result.attacks[each.row], *result.placements[each.column]): each for each in result._shown.paper}
    return [
        (attack, monitor, beta, theirs, curves[attack, monitor].payoff[result._shown.betas == beta].item())
        for (attack, monitor, beta), theirs in PUBLISHED.items()
    ]

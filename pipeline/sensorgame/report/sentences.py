"""What lies behind the advice, in plain words. Each function gives text, or "" if it has none."""

import math
import shlex
from collections.abc import Mapping

from sensorgame.evidence import PUBLISHED
from sensorgame.report.text import at_least, at_most, number, percent
from sensorgame.report.units import amplitude, rounded, shown, unit_of
from sensorgame.result import Check, Comparison, Result, RuledOut, Vertices
from sensorgame.settings.keys import Settings
from sensorgame.wording import counted, listed

_MOST_NAMED = 6
MAY_BE_WORSE = "A placement that is not recommended may have a worse attack than any in the table."


def noun(settings: Settings, side: str = "output", several: bool = False) -> str:
    """What the model calls a place for a sensor or a target, or with "input" for an attack."""
    if settings.model.name == "grid":
        return "buses" if several else "bus"
    return (side + "s" * several) if settings.model.name == "linear" else "vertices" if several else "vertex"


def named(about: Result | Settings, vertices: Vertices, side: str = "output") -> str:
    settings = about if isinstance(about, Settings) else about.settings
    if isinstance(about, Result) and about.unit is not None:
        if len(vertices) == 1 and ":" in vertices[0]:
            return watched(about, vertices[0])
        vertices = tuple(with_name(about, bus) for bus in vertices)
    return f"{noun(settings, side, len(vertices) > 1)} {listed(vertices, most=20)}"


def named_targets(result: Result) -> str:
    targets = result.targets or (result.target,)
    few = len(targets) <= 3 and not (result.unit and any(":" in label for label in targets))
    return named(result, targets) if few or len(targets) == 1 else f"the {len(targets):,} targets"


def protected(result: Result) -> str:
    """The target, or the targets and how their harms combine."""
    said = named_targets(result)
    if len(result.targets) > 1:
        said = f"any one of {said}" if result.attack_targets else f"{said} together"
    return said + " (weighted)" * (result.settings.targets.weight != 1)


def attack_at(result: Result, row: int) -> str:
    aim = f", aimed at {named(result, (result.attack_targets[row],))}" if result.attack_targets else ""
    return named(result, result.attacks[row], "input") + aim


def with_name(result: Result, bus: str) -> str:
    name = result.names.get(bus, "")
    # Such as "BUS 07", which says no more than its number.
    return bus if not name or name.upper().removeprefix("BUS").strip(" _-").lstrip("0") == bus else f"{bus} ({name})"


def watched(result: Result, label: str | None = None) -> str:
    """The signal of a grid that a label stands for, by default the target's."""
    kind, *where = (label or result.worst_target or result.targets[0]).split(":", 2)
    if kind == "flow":
        return "the flow from bus {} to bus {}".format(*(with_name(result, bus) for bus in where[0].split("-")))
    if kind == "machine":
        return (
            f"the speed of {f'machine {where[1]}' if where[1:] else 'the machine'} at bus {with_name(result, where[0])}"
        )
    return f"the frequency at bus {with_name(result, kind)}"


def limits(result: Result) -> tuple[str, str]:
    """A grid's attacker's power and its alarm, in words."""
    attack, sensors = result.settings.attack, result.settings.sensors
    level = sensors.threshold if sensors.rms is None else sensors.rms
    bound = attack.energy
    power = "its bound" if isinstance(bound, str | Mapping) else f"{amplitude(math.sqrt(bound or 0.0), 'MW')} RMS"
    if isinstance(level, str | Mapping):
        return power, "every alarm"
    return power, f"an alarm at {amplitude(math.sqrt(level) if sensors.rms is None else level, 'Hz')} RMS"


def braced(vertices: Vertices) -> str:
    return vertices[0] if len(vertices) == 1 else f"{{{', '.join(vertices)}}}"


def amount(result: Result, risk: float) -> str:
    """Every risk in a sentence is written by this."""
    if math.isinf(risk):
        return "unbounded"
    return number(risk) if result.unit is None else f"{rounded(shown(result, risk))} {unit_of(result)}"


def interval(result: Result, ends: tuple[float, float], between: str = "to") -> str:
    """Rounded outwards, so that it stays one."""
    digits = 4 if result.unit is None else 3
    low, high = (
        number(float(outwards(shown(result, end), digits)))
        for outwards, end in ((at_least, ends[0]), (at_most, ends[1]))
    )
    return f"{f'at least {low}' if math.isinf(ends[1]) else f'{low} {between} {high}'} {unit_of(result)}".rstrip()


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
    attacks = named(result, result.unbounded.attacks) if result.unbounded.attacks else ""
    if result.unbounded.reason == "unstable_scenario":
        return "In an unstable scenario the least push grows for ever, so no sensor bounds the harm."
    if result.unbounded.reason == "pole_at_zero":
        return (
            "The target drifts with a pole at zero that no such placement sees, so a slow attack moves it without "
            "end, however little energy it has."
        )
    if result.unbounded.reason == "unstable_zero":
        return (
            "With no limit on the attacker, every placement that is near enough has an unstable zero in too many "
            "scenarios: some growing attack stays hidden from it."
        )
    if result.unbounded.fewest_sensors is None and result.unbounded.exact:
        return f"An attack at {attacks} reaches the target before any vertex in sensors.allowed or sensors.fixed."
    sensors = result.settings.sensors
    keys = [key for key, given in (("sensors.allowed", sensors.allowed), ("sensors.fixed", sensors.fixed)) if given]
    within = f"sensors.count={sensors.count}" if sensors.budget is None else f"sensors.budget={sensors.budget:g}"
    return (
        f"With no limit on the attacker, each of the attacks at {attacks} must be at least as near to a sensor as to "
        f"{'any' if len(result.targets) > 1 else 'the'} target, or a fast one does any harm unseen (relative degree). "
        f"That cannot be met with {within}"
        f"{' and your ' + listed(keys) if keys else ''}."
    )


def remedy(result: Result) -> str:
    if result.unbounded is None:
        return ""
    if result.unbounded.reason == "unstable_scenario":
        return (
            "Stabilise the plant in those scenarios, or narrow the uncertainty. With risk.measure=var, a larger "
            "risk.beta sets more of them aside."
        )
    fewest, vertices = result.unbounded.fewest_sensors, result.unbounded.vertices
    if fewest is None or vertices is None:
        found = "No number of sensors helps" if result.unbounded.exact else "No bounding placement was found in time"
        gains = " Raising the gains would, and `sensorgame tune` says by how much."
        zero = result.unbounded.reason == "unstable_zero" and result.unbounded.exact and _can_tune(result)
        others = "Widen sensors.allowed, narrow attack.allowed, or bound the attacker with attack.energy."
        if result.unbounded.reason == "pole_at_zero":
            others = "Allow a sensor that sees the drift, or protect a difference or a rate, which does not drift."
        return f"{found}.{gains * zero} {others}"
    cost = result.unbounded.cost
    changes: list[tuple[str, str, object]] = [
        ("sensors.count", "sensors", fewest) if cost is None else ("sensors.budget", "budget", f"{cost:.12g}")
    ]
    if result.stealth == "until_impact" and result.settings.solver.name != "sdp":
        changes.append(("solver", "solver", "sdp" if result.command else "'sdp'"))
    if cost is not None:
        least = "The least cost that bounds it" if result.unbounded.exact else "The least cost found to bound it"
        return f"{least} is {cost:g}, for example at {named(result, vertices)}. For the best, {rerun(result, *changes)}"
    return (
        f"The fewest sensors that {'bound it are' if result.unbounded.exact else 'were found to bound it are'} "
        f"{fewest}, for example at {named(result, vertices)}. For the best {fewest}, "
        f"{rerun(result, *changes)}"
    )


def generated(result: Result) -> bool:
    """Whether the table leaves out attacks that were shown not to matter."""
    return len(result.attacks) < result.attack_count


def unproved(result: Result) -> bool:
    """Whether an attack that the search has not met could do more than the risk that is stated."""
    return bool(result.search and result.best_fixed and result.search.best_fixed_upper > result.best_fixed.value)


def search_outcome(result: Result) -> str:
    search = result.search
    if search is None or result.equilibrium == "unbounded":
        return ""
    if unproved(result):
        return (
            "The search stopped at its time limit, before it had held this placement against every attack. Its risk "
            f"may be as high as {amount(result, search.best_fixed_upper)}, and no placement's is under "
            f"{amount(result, float(at_least(search.best_fixed_lower, 5)))}. The same command carries on from there."
        )
    if search.best_fixed_optimal and not search.optimal:
        return (
            "The search proved this the best fixed placement, but met its time limit before it found the best way to "
            "move sensors about. The same command carries on from there."
        )
    if search.optimal:
        unsure = "" if search.best_fixed_optimal else " The time limit ended the search for the best fixed one."
        every = "all placements" + " and attacks" * generated(result)
        return f"The search proved this optimal over {every}, to a gap of {number(search.gap, 1)}.{unsure}"
    return (
        f"The search stopped at its time limit. A better placement may exist, but none has a risk under "
        f"{amount(result, float(at_least(search.best_fixed_lower, 5)))}. The same command carries on from there."
    )


def adversary_assumed(result: Result) -> str:
    sensors = result.settings.sensors
    if sensors.count == 1 and sensors.budget is None and result.settings.attack.energy is None:
        return ""
    if result.stealth == "always":
        return (
            "The attacker is assumed never to trip an alarm, even while the attack dies out (attack.stealth=always). "
            "One who need only stay unseen until the harm is done can do more."
        )
    return "The attacker is assumed to stay unseen only until the harm is done (attack.stealth=until_impact)."


def unstable_scenarios(result: Result) -> str:
    if not result.unstable_scenarios:
        return ""
    problem = "The grid is unstable, or its power flow has no solution," if result.unit else "The plant is unstable"
    return (
        f"{problem} in {result.unstable_scenarios:,} of the {counted(result.scenarios, 'scenario')}. "
        "Every impact there is infinite, and counts as such in the risk."
    )


def _hidden(result: Result, out: RuledOut) -> str:
    how = "an unstable zero hides a growing" if out.reason == "unstable_zero" else "it misses the drift from a slow"
    return (
        f"Monitoring {named(result, out.vertices)} is ruled out: in {percent(out.share)} of the scenarios {how} "
        f"attack at {named(result, (out.attack,), 'input')}."
    )


def ruled_out(result: Result) -> list[str]:
    unstable = [out for out in result.ruled_out if out.reason in ("unstable_zero", "pole_at_zero")]
    late = [braced(out.vertices) for out in result.ruled_out if out.reason == "relative_degree"]
    lines = [_hidden(result, out) for out in unstable[:_MOST_NAMED]]
    if len(unstable) > _MOST_NAMED:
        cause = "Unstable zeros rule" if unstable[0].reason == "unstable_zero" else "The drift rules"
        lines.append(f"{cause} out {counted(len(unstable) - _MOST_NAMED, 'more placement')}.")
    if late and result.equilibrium != "unbounded":
        lines.append(f"Ruled out because some attack reaches the target first (relative degree): {listed(late, 12)}.")
    return lines


def _can_tune(result: Result) -> bool:
    settings = result.settings
    plain = not settings.targets.vertices and settings.sensors.budget is None
    return plain and settings.model.name == "consensus" and not settings.network.directed


def tuning_hint(result: Result) -> str:
    if not result.unstable_zeros or not _can_tune(result):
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
        f"  {_case(value)}: {amount(result, value.stored)}, or {amount(result, value.until_impact)} with "
        "attack.stealth=until_impact."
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

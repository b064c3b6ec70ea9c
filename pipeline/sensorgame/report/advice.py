"""What to do, what it buys and how sure that is: the first lines in the terminal and on the page.

They lead with a placement that can be installed. Each function gives text, or "" if it has none.
"""

import math
from itertools import groupby

from sensorgame.report.sentences import (
    amount,
    attack_at,
    braced,
    generated,
    interval,
    limits,
    measure_name,
    named,
    protected,
    remedy,
    rerun,
    unproved,
    unstable_scenarios,
    watched,
    why_unbounded,
)
from sensorgame.report.text import at_most, number, percent
from sensorgame.report.units import rounded, saving
from sensorgame.result import LimitedAttacker, Result, Vertices, helps
from sensorgame.wording import counted, listed

# Against the limited attacker, advice that is this many times the best is not given without a warning.
_DIFFERENT = 1.25
# A regret or a gain under these shares of the risk is not worth acting on.
_REGRET_THAT_MATTERS, _GAIN_THAT_MATTERS = 0.05, 0.01
_AS_BAD = 1e-5


def sensors(result: Result) -> str:
    count = result.settings.sensors.count
    if result.settings.sensors.budget is not None:
        return "the sensor" if {len(placement) for placement in result.placements} == {1} else "the sensors"
    return "the sensor" if count == 1 else f"the {count} sensors"


def _bare(result: Result) -> str:
    return "with only the fixed sensors" if result.settings.sensors.fixed else "with no sensor"


def _all_fixed(result: Result) -> bool:
    given = result.settings.sensors
    if given.budget is not None:
        return [len(placement) for placement in result.placements] == [len(set(given.fixed))]
    return len(set(given.fixed)) == given.count


def placed(result: Result) -> Vertices:
    """The best fixed placement, or none where it would buy nothing."""
    best = result.best_fixed
    return best.vertices if best and (_all_fixed(result) or helps(best.value, result.without_sensors)) else ()


def rival(result: Result) -> LimitedAttacker | None:
    """The limited attacker, if the advice against it is another and that matters."""
    limited = result.limited_attacker
    if limited is None or not (_all_fixed(result) or helps(limited.best_fixed.value, limited.without_sensors)):
        return None
    return limited if (limited.recommended or math.inf) > _DIFFERENT * limited.best_fixed.value else None


def regret_share(result: Result) -> float | None:
    """The most by which the best fixed placement's risk may exceed the truly best one's, as a share of it."""
    regret, best = result.confidence.fixed_regret, result.best_fixed
    if regret is None or best is None:
        return None
    share = regret and regret / max(best.value, 1e-300)
    return share if result.unit is None or math.isinf(share) else saving(result, max(1 - share, 0.0), 1.0)


def noisy(result: Result) -> bool:
    if result.best_fixed is None:
        return result.confidence.settled is False
    share, tolerance = regret_share(result) or 0.0, result.settings.risk.tolerance
    unmet = tolerance is not None and share > tolerance and not result.confidence.settled
    return bool(placed(result)) and (unmet or share > _REGRET_THAT_MATTERS)


def headline(result: Result) -> str:
    best, limited, count = result.best_fixed, rival(result), result.settings.sensors.count
    target = protected(result)
    if best is None:
        subject = "No single sensor bounds" if count == 1 else f"No placement of {count} sensors bounds"
        subject = subject if result.settings.sensors.budget is None else "No placement within the budget bounds"
        other = (
            f" Against a limited attacker, the best is {named(result, limited.best_fixed.vertices)}." if limited else ""
        )
        return f"{subject} the risk to {target}.{other}"
    if limited is not None:
        return (
            f"The best place for {sensors(result)} depends on the attacker: "
            f"{named(result, limited.best_fixed.vertices)} "
            f"against a limited one, {named(result, best.vertices)} against one with no limit."
        )
    risk = "at least " * unproved(result) + amount(result, best.value)
    if _all_fixed(result):
        return f"With {sensors(result)} fixed at {named(result, best.vertices)}, the risk to {target} is {risk}."
    start = "" if result.search is None or result.search.best_fixed_optimal else "Best found before the time limit: "
    if not placed(result) and not unproved(result):
        kind = "further " * bool(result.settings.sensors.fixed) + "fixed " * helps(result.value, result.without_sensors)
        return f"{start}No {kind}sensor helps: the risk is {risk} with any placement, and the same {_bare(result)}."
    bare = result.without_sensors
    against = "" if math.isnan(bare) else f"; {_bare(result)} it is {amount(result, bare)}"
    return (
        f"{start}Place {sensors(result)} at {named(result, best.vertices)}. The risk to {target} "
        f"is then {risk}{against}."
    )


def answer(result: Result) -> list[str]:
    """The lines under the headline."""
    if result.best_fixed is None:
        lines = [*_against_limited(result), why_unbounded(result), remedy(result)]
    elif rival(result):
        lines = [*_against_limited(result), _meaning(result), _ties(result), moving(result)]
    else:
        lines = [_why_little_help(result), _meaning(result), *_against_limited(result), _ties(result), moving(result)]
    return list(filter(None, [unstable_scenarios(result), _cost(result), *lines, _drift(result)]))


def _cost(result: Result) -> str:
    if result.cost is None or not placed(result):
        return ""
    budget = result.settings.sensors.budget
    within = "" if budget is None else f" of the budget of {budget:g}"
    return f"{braced(placed(result)) if rival(result) else 'That'} costs {result.cost:g}{within}."


def _against_limited(result: Result) -> list[str]:
    limited, own = result.limited_attacker, result.best_fixed
    if limited is None:
        return []
    best, where = amount(result, limited.best_fixed.value), named(result, limited.best_fixed.vertices)
    notes = [f"attack.energy={number(limited.energy, 3)}"]
    notes += [counted(limited.scenarios, "scenario")] * (limited.scenarios < result.scenarios)
    notes += ["within the time limit"] * (not limited.optimal)
    start, bare = (
        f"Against a limited attacker ({', '.join(notes)})",
        f"{amount(result, limited.without_sensors)} {_bare(result)}",
    )
    setting = rerun(result, ("attack.energy", "energy", number(limited.energy, 3)))
    how = f"Real attackers are limited. Set attack.energy to the most that yours could inject; for this one, {setting}"
    if not (_all_fixed(result) or helps(limited.best_fixed.value, limited.without_sensors)):
        return [f"{start} no sensor helps: the risk is {best} wherever they go."]
    if own is None or limited.recommended is None:
        return [f"{start} the risk is {best} with {sensors(result)} at {where}, and {bare}.", how]
    recommended = amount(result, limited.recommended)
    if rival(result):
        return [
            f"{start} the risk to {protected(result)} is {best} with {sensors(result)} at {where}, "
            f"{recommended} at {named(result, own.vertices)}, and {bare}.",
            f"Against one with no limit it is {amount(result, own.value)} at {named(result, own.vertices)}, and "
            f"{amount(result, limited.unlimited)} at {where}.",
            how,
        ]
    if not helps(limited.best_fixed.value, limited.recommended):
        best = "this is the best placement too" if limited.optimal else "no better placement was found"
        return [f"{start} {best}, with a risk of {recommended} ({bare})."]
    more = percent(limited.recommended / limited.best_fixed.value - 1)
    return [f"{start} its risk is {recommended}, which is {more} above the best there: {best}, at {where}."]


def _meaning(result: Result) -> str:
    row, column = result._fixed_pair
    # Behind one cut vertex all attacks do the same harm, and hardening only the one named would buy nothing.
    alike = int((result.payoff[:, column] >= result.payoff[row, column] * (1 - _AS_BAD)).sum()) - 1
    others = f"{'at least ' * generated(result)}{counted(alike, 'other')} {'is' if alike == 1 else 'are'}"
    attack = attack_at(result, row) + f", and {others} as bad" * bool(alike)
    if result.unit is not None:
        return _physical_meaning(result, attack)
    whose = f" With no limit, the worst attack on {braced(placed(result))}" if rival(result) else " The worst attack"
    summed = f", {_weighted(result)}summed over the targets" * (len(result.targets) > 1 and not result.attack_targets)
    return (
        f"The risk is the {measure_name(result)} of a stealthy attack's impact{summed}, over "
        f"{counted(result.scenarios, 'scenario')}.{f'{whose} is at {attack}.' * bool(placed(result))}"
    )


def _weighted(result: Result, then: str = " and ") -> str:
    return "" if result.settings.targets.weight == 1 else f"weighted{then}"


def _physical_meaning(result: Result, attack: str) -> str:
    (power, alarm), scenarios = limits(result), counted(result.scenarios, "scenario")
    if result.scenarios == 1:
        over = ""
    elif result.measure == "var":
        over = f", and no higher in {percent(1 - result.settings.risk.beta)} of {scenarios}"
    else:
        over = f" (the {measure_name(result)} of its mean square over {scenarios})"
    count, held = result.settings.attack.count, f"{watched(result)} at that {_weighted(result, ' ')}deviation"
    if len(result.targets) > 1 and not result.attack_targets:
        held = f"the targets at that deviation (the root of the {_weighted(result, ' ')}sum of their mean squares)"
    where = "one bus" if count == 1 else f"each of {count} buses"
    return (
        f"That is, an attacker who swings the load at {where} by up to {power}, and stays under {alarm}, can hold "
        f"{held}{over}.{f' The worst attack is at {attack}.' * bool(placed(result))}"
    )


def _why_little_help(result: Result) -> str:
    if result.best_fixed is None or _all_fixed(result):
        return ""
    if placed(result):
        gain = saving(result, result.best_fixed.value, result.without_sensors)
        return f"That is only {percent(gain)} less, so it may not be worth installing." * (gain < _REGRET_THAT_MATTERS)
    if helps(result.value, result.without_sensors):
        return "Wherever they stay, some attack does the full harm without tripping an alarm. More sensors would help."
    if result.settings.sensors.budget is not None:
        return (
            f"The worst attack trips no {'further ' * bool(result.settings.sensors.fixed)}sensor that the budget pays "
            f"for. A larger sensors.budget or a lower sensors.{'rms' if result.unit else 'threshold'} may let one help."
        )
    if result.settings.attack.energy is None or result.settings.sensors.fixed:
        return "The worst attack that the fixed sensors let through trips no other sensor's alarm either."
    return (
        "The attacker is so weak that its worst attack trips no alarm at any allowed site. Only a lower "
        f"sensors.{'rms' if result.unit else 'threshold'} would let a sensor help; attack.vary_energy=true shows at "
        "what energy they begin to."
    )


def _ties(result: Result) -> str:
    if not result.tied or not placed(result):
        return ""
    others = listed([braced(placement) for placement in result.tied], 4)
    such = "" if result.search is None else ", and there may be more"
    rule = (
        "whose sensors are " * (len(placed(result)) > 1) + f"nearest {'a' if len(result.targets) > 1 else 'the'} target"
    )
    if result._evidence is not None and result._shown.network is None:
        rule = "that comes first among the model's outputs"
    verb = "ties" if len(result.tied) == 1 else "tie"
    return f"{others} {verb} with {braced(placed(result))}{such}. Of placements that tie, the one {rule} is chosen."


def moving(result: Result) -> str:
    """What a mixed strategy would gain, and what playing one means."""
    if result.best_fixed is None or len(result.detector) < 2:
        return ""
    gain, moves = saving(result, result.value, result.best_fixed.value), result.detector
    among = listed([f"{braced(move.vertices)} ({percent(move.probability)})" for move in moves])
    among = among if len(among) < 90 else counted(len(moves), "placement")
    risk = "the risk with no limit" if rival(result) else "the risk"
    return (
        f"Moving {sensors(result)} at random between {among} would lower {risk} "
        f"by {'only ' * (gain < _GAIN_THAT_MATTERS)}{percent(gain)}, to {amount(result, result.value)} on average. "
        "That means drawing the placement anew and in secret, so that an attacker knows only the odds."
    )


def _drift(result: Result) -> str:
    limited = result.limited_attacker
    bare = result.without_sensors if limited is None else limited.without_sensors
    if not math.isinf(bare) or (limited is None and result.settings.attack.energy is None) or result.best_fixed is None:
        return ""
    return (
        "With no sensor the risk is unbounded even for a limited attacker, because the plant never settles, as when "
        "every gain is zero: one push leaves the target displaced for ever."
    )


def certainty(result: Result) -> str:
    """How far the advice could be from the best by sampling alone, and what would settle it."""
    confidence = result.confidence
    if confidence.level is None or confidence.level == 1:
        return confidence.note or ""
    sure, note = f"with {percent(confidence.level)} confidence", f" {confidence.note}" if confidence.note else ""
    share = regret_share(result)
    if confidence.fixed_value is None or share is None:
        if confidence.settled:
            return f"That no placement bounds an attacker with no limit is settled, {sure}."
        more = _more_scenarios(result, math.inf)
        return f"This could be sampling noise: more scenarios may show a placement with a finite risk. To see, {more}"
    subject = (
        f"the risk at {named(result, placed(result))} against an attacker with no limit"
        if rival(result)
        else "the risk"
    )
    said = f"{sure} {subject} is between {interval(result, confidence.fixed_value, 'and')}"
    if math.isinf(confidence.fixed_value[1]):
        said = f"{sure} {subject} is {interval(result, confidence.fixed_value)}, but it has no upper bound"
    elif placed(result) and not _all_fixed(result):
        said += f", and no other placement is {f'more than {at_most(100 * share, 2)}% ' * (share > 0)}better"
    if noisy(result):
        return f"This could be sampling noise: {said}.{note} To settle it, {_more_scenarios(result, share)}"
    return f"{said[0].upper()}{said[1:]}.{note}"


def _more_scenarios(result: Result, share: float) -> str:
    if result.search is not None and not result.search.finished:
        return "run the same command again, which carries on with the search."
    if result.settings.scenarios_are_given:
        return "add scenarios to the file." if result.settings.uncertainty.path else "give more scenarios."
    if result.settings.risk.tolerance is not None and not result.confidence.settled:
        return f"raise the cap; {rerun(result, ('risk.max_scenarios', 'max_scenarios', 4 * result.scenarios))}"
    # The bound falls as one over the root of the sample size.
    times = 4.0 if math.isinf(share) else min(max(1.3 * (share / _REGRET_THAT_MATTERS) ** 2, 2), 100)
    return rerun(result, ("risk.scenarios", "scenarios", int(float(at_most(times * result.scenarios, 2)))))


def verdict(result: Result) -> str:
    """In a few words."""
    share = regret_share(result)
    if rival(result):
        return "! Depends on the attacker"
    if result.search is not None and not result.search.best_fixed_optimal:
        return "! Search unfinished"
    if result.confidence.level is None:
        return "? No interval"
    if noisy(result):
        return "! Could be noise"
    if not placed(result):
        return "! Unbounded" if result.best_fixed is None else "! No sensor helps"
    return f"✓ Within {at_most(100 * share, 2)}% of the best" if share else "✓ Best placement"


def by_strength(result: Result) -> list[str]:
    """Where sensors begin to help, and where the best placement changes."""
    if (found := result.strength) is None:
        return []
    lines = [
        "The best fixed placement, by the attacker's strength"
        + " (as found before the time limit)" * (not found.optimal)
        + ":"
    ]
    for vertices, run in groupby(range(len(found.energies)), found.winner):
        first, *rest = run
        ends = [first, *rest[-1:]]
        sizes = (found.energies[at] for at in ends)
        strengths = " to ".join(rounded(math.sqrt(size)) if result.unit else number(size, 3) for size in sizes)
        risks = " to ".join(amount(result, found.best_fixed[at].value) for at in ends)
        lines.append(
            f"  {f'attack.rms {strengths} MW' if result.unit else f'attack.energy {strengths}'}: "
            f"{named(result, vertices) if vertices else 'no sensor helps'}, with a risk of {risks}"
        )
    return lines

"""How to read each figure, with this study's own numbers."""

import math

import numpy as np

from sensorgame.report.figures.attack import too_fast_to_draw
from sensorgame.report.figures.beta import shares_a_scale
from sensorgame.report.figures.canvas import font_lacks
from sensorgame.report.figures.payoff import shown_part
from sensorgame.report.figures.surroundings import WHOLE_NETWORK, real_positions
from sensorgame.report.page import grid_captions
from sensorgame.report.sentences import MAY_BE_WORSE, amount, attack_at, generated, measure_name, named, noun
from sensorgame.report.text import number, percent
from sensorgame.result import Result
from sensorgame.wording import counted, listed

# An attack this many times what would move the target directly deserves a warning.
_HUGE = 1e6


def network(result: Result) -> list[str]:
    graph = result._shown.graph
    lines = [
        f"The network has {graph.size:,} {noun(result.settings, several=True)} and {counted(len(graph.edges), 'edge')}."
    ]
    if real_positions(graph) is None:
        lines.append("It has no usable coordinates, so the layout shows only what is joined to what.")
        lines.append(
            f"A hollow {noun(result.settings)} has further edges that are not drawn." * (graph.size > WHOLE_NETWORK)
        )
    else:
        unplaced = int(np.isnan(np.asarray(graph.coordinates)).any(axis=1).sum())
        guessed = f", but for {unplaced:,} that had none and are put among their neighbours" * bool(unplaced)
        lines.append(f"Vertices are drawn at their own coordinates{guessed}.")
    lines.append("The edges have directions, which are not drawn." * graph.directed)
    if font_lacks("".join(graph.labels)):
        lines.append("The font of the PDF files lacks some characters of the labels, and shows boxes for them.")
    return lines


def payoff(result: Result) -> list[str]:
    rows, columns = shown_part(result)
    lines = [f"Each entry is the {measure_name(result)} of the impact. Darker is worse for the defender."]
    if len(rows) * len(columns) < result.payoff.size:
        parts = (len(rows), len(result.attacks), "attacks"), (len(columns), len(result.placements), "placements")
        shown = listed([f"{some} of {every:,} {noun}" for some, every, noun in parts if some < every])
        lines.append(f"It shows {shown}, and each placement's worst attack. The whole table is in payoff.csv.")
    lines.append("In payoff.csv, the entries are mean squares." * bool(result.unit))
    if result.search is not None:
        lines.append("The table holds only the placements that the search had to solve in full.")
    if generated(result):
        lines.append(f"Of the {result.attack_count:,} attacks, it holds only those that the search found to matter.")
        lines.append(MAY_BE_WORSE)
    lines.append("An arrow points to the target that the attacker picks." * bool(result.attack_targets))
    if np.isinf(result.payoff[np.ix_(rows, columns)]).any():
        lines.append("A placement with an infinite entry can never be played.")
    return lines


def beta(result: Result) -> list[str]:
    lines = ["A smaller β guards against rarer scenarios. The vertical line is at the study's β."]
    if result.measure in ("mean", "max"):
        lines = [
            f"The study's measure is the {measure_name(result)}, which has no β. The Value-at-Risk shows the tail."
        ]
    if result._shown.curves[0].interval is not None:
        lines.append(
            "Each point's interval holds on its own, so it can be narrower than those behind the verdict above, which "
            "hold all together. A band or a line that meets the top goes on past it."
        )
        lines.append("The intervals assume independent scenarios." * result.settings.scenarios_are_given)
    lines.append("Each panel has its own vertical scale." * (not shares_a_scale(result)))
    if any(np.isinf(curve.payoff).any() for curve in result._shown.curves):
        lines.append("Left of where a line starts, the payoff is infinite.")
    return lines


def deciding_case(result: Result) -> str:
    case, labels = result._shown.deciding, result._shown.problem.model.outputs
    if case is None:
        return ""
    monitors = named(result, tuple(labels[vertex] for vertex in case.placement))
    attacked = attack_at(result, result._fixed_pair[0]) + "," * bool(result.worst_target)
    start = f"This is the attack at {attacked} against monitoring at {monitors}"
    if result.scenarios == 1:
        return f"{start}. Its impact is {amount(result, case.impact)}."
    return (
        f"{start}, in scenario {case.scenario:,}. "
        f"Its impact there, {amount(result, case.impact)}, has rank {case.rank:,} of {result.scenarios:,} from the "
        f"smallest{', which makes it the Value-at-Risk' * (result.measure == 'var')}."
    )


def gain(result: Result) -> list[str]:
    attack = result._shown.attack
    assert attack.tones is not None
    frequencies = (attack.simulation or attack.tones).frequencies.tolist()
    tones = listed([f"a tone of frequency {number(tone)}" if tone else "a steady push" for tone in frequencies])
    limit = "an alarm trips" + " or its own energy is spent" * (result._shown.problem.energy is not None)
    lines = [f"The heavy line is the energy that one tone can put into the target before {limit}."]
    lines.append(grid_captions.STEERED * (len(result._shown.attacked) > 1))
    if len(frequencies) > 1:
        lines.append(f"The worst attack mixes {tones}. They press on different limits, so they beat any one tone.")
    else:
        lines.append(f"The worst attack is {tones}.")
    lines.append("A steady push has frequency zero, and is marked at the left edge." * (frequencies[0] == 0))
    if attack.tones.at_infinity:
        lines.append("The harm keeps rising towards infinite frequency, and the tone shown comes close to that limit.")
    return lines


def attack(result: Result) -> list[str]:
    found, case = result._shown.attack, result._shown.case
    assert found.simulation is not None
    simulation = found.simulation
    spent = simulation.energies[-1, 1:] / found.limits
    used = listed(list(map(percent, spent[len(case.placement) :])))
    own = f" The attack uses {used} of attack.energy." * bool(used)
    taken = "The targets take" if len(simulation.shares) > 1 else "The target takes"
    lines = [
        "The model is integrated in time from rest until the response has died out, with neither solver's help. "
        f"{taken} an energy of {number(simulation.harm)}, which is {percent(simulation.harm / case.impact)} "
        f"of the computed impact, "
        f"while no sensor passes {percent(spent[: len(case.placement)].max())} of its "
        f"threshold.{own} Halving the step changes no energy by more than {_bound(simulation.error)}."
    ]
    if found.tones is not None and found.tones.directions is not None and len(simulation.frequencies) > 1:
        lines.append("The attack's tones take turns. Each has its own size and phase at each input.")
    if simulation.frequencies.any():
        lines.append("The running energies are averaged over the oscillation.")
    lines.append("There are too many cycles to draw, so their outline is shown." * too_fast_to_draw(simulation))
    peaks = np.abs(simulation.envelopes).sum(axis=0).max(axis=0)
    if result._shown.problem.energy is None and peaks[-1] > _HUGE * peaks[0] * case.parameters.max():
        lines.append(
            f"This attack needs an amplitude of {number(peaks[-1], 2)}. If no attacker could apply that, bound it "
            "with attack.energy, which may change the answer."
        )
    return lines


def _bound(error: float) -> str:
    return f"{100 * 10.0 ** math.ceil(math.log10(max(error, 1e-6))):g}%"


def what_is_simulated(result: Result) -> str:
    if result._shown.problem.stealth == "always" or result._shown.deciding is None:
        return ""
    return (
        "The study's attacker need only stay unseen until the harm is done (attack.stealth=until_impact). That attack "
        "is not simulated. The one shown here never trips an alarm, so it may fall well short of the impact."
    )


def ranking(result: Result) -> list[str]:
    lines = ["The placements with the least risk against their worst attacks."]
    if generated(result):
        lines.append(
            "Only the best and its ties were held against every attack. The others risk at least what is shown."
        )
    return [*lines, "A search tabulates few, so others may lie between these." * (result.search is not None)]


def poles(result: Result) -> list[str]:
    lines = ["The poles in this scenario, but for any at zero. A lightly damped one lets a small tone do much harm."]
    tones = result._shown.attack.tones
    return [*lines, "A steady push is marked at the left edge." * bool(tones and tones.frequencies[0] == 0)]


def model(result: Result) -> str:
    """What a scenario is, and how far to trust an impact."""
    name = result.settings.model.name
    if name == "grid":
        return grid_captions.model(result)
    if name == "linear":
        return (
            "Each scenario is one of the models that were given. For a sustained attack, each energy is a mean square, "
            "so the root of the risk is an RMS value in the target's own unit."
        )
    if name == "second_order":
        return (
            "Each scenario is one set of the edge weights, inertias and dampings. The model is a linear network of "
            "masses, in which an attack is a force, and sensors and the target are positions."
        )
    return (
        "Each scenario is one set of the uncertain edge weights. The model is a linear consensus network, so an impact "
        "ranks placements and is no forecast of physical damage."
    )


def strength(result: Result) -> list[str]:
    assert result.strength is not None
    scenarios = counted(result.strength.scenarios, "scenario")
    return [
        f"Each point is a fixed placement's risk against its worst attack, over {scenarios}. "
        "The lower panel divides it by the best placement's at that energy. Only powers of ten were tried, so a change "
        "lies somewhere between two of them. To act on this, find the most energy that an attacker could inject, and "
        "take a placement that is near 1 up to there."
    ]


def paper(result: Result) -> list[str]:
    return [
        "The counterpart of the paper's third figure. The paper states no base gains, and its payoffs are about "
        "2% under those with gains of 0.5. The comparison holds only for the defaults "
        "of network.theta, sensors.threshold and the uncertainty."
    ]


CAPTIONS = {
    caption.__name__: caption for caption in (network, ranking, poles, payoff, beta, gain, attack, strength, paper)
}

"""How to read a grid's figures, in an engineer's words and units."""

import math

from sensorgame.report.figures.grid_attack import EXCITED, excited_modes, sustained, too_slow_to_draw
from sensorgame.report.sentences import amount
from sensorgame.report.text import percent
from sensorgame.report.units import amplitude, hertz
from sensorgame.result import Result
from sensorgame.wording import counted, listed

_MOST_MODES = 8
# In radians per second.
_NEARLY_STEADY = 0.3
STEERED = "At each frequency the inputs are balanced as suits the worst attack, so another balance may do more there."


def model(result: Result) -> str:
    uncertainty = result.settings.uncertainty
    shares = {
        "branch's impedance": uncertainty.relative,
        "machine's inertia": uncertainty.inertia,
        "machine's damping": uncertainty.damping,
        "bus's load": uncertainty.load,
    }
    varied = listed([f"each {name} is off by up to {percent(share)}" for name, share in shares.items() if share])
    return (
        "The model is the classical one: each machine is a constant voltage behind its transient reactance, on the "
        "full AC network, with loads as constant impedances. It has no exciters, governors or stabilisers, and holds "
        f"for small swings.{f' In a scenario, {varied}, and the power flow is solved again.' * bool(varied)}"
    )


def gain(result: Result) -> list[str]:
    attack = result._shown.attack
    assert attack.tones is not None
    frequencies = (attack.simulation or attack.tones).frequencies.tolist()
    tones = listed(list(dict.fromkeys(hertz(tone) if tone else "a steady push" for tone in frequencies)))
    return [
        "The heavy line is the deviation at which an attack of one frequency can hold the target. It is the least of "
        "what each alarm and the attacker's own power allow.",
        STEERED * (len(result._shown.attacked) > 1),
        f"The worst attack mixes {tones}. These press on different limits, so together they beat any one frequency."
        if len(frequencies) > 1
        else f"The worst attack is {'a sine of ' * bool(frequencies[0])}{tones}.",
        "Governors, which the model lacks, would oppose so slow a push." * (frequencies[0] < _NEARLY_STEADY),
    ]


def attack(result: Result) -> list[str]:
    assert result.unit is not None
    evidence = result._shown
    weights, impact = evidence.problem.harm_weights(evidence.case.attack), evidence.case.impact
    reached = math.sqrt(weights @ sustained(result)[1][: len(weights)] ** 2)
    who = "the targets together reach" if len(weights) > 1 else "the target reaches"
    return [
        "Deviations from the operating point, once the attack has been ramped up slowly. The model is integrated in "
        f"time, with no help from the solver: {who} {amplitude(reached, result.unit)} RMS, which is "
        f"{percent(reached / math.sqrt(impact))} of the computed {amount(result, impact)}.",
        "A tone that is too slow to show a cycle appears as an offset."
        * bool(evidence.attack.simulation and too_slow_to_draw(evidence.attack.simulation.frequencies).any()),
        "The weights are in that figure." * bool((weights != 1).any()),
        "Tones that are close together beat slowly, so these seconds need not show each signal's RMS."
        * bool(evidence.attack.tones and evidence.attack.tones.directions is not None),
    ]


def poles(result: Result) -> list[str]:
    modes = excited_modes(result)
    excited = [f"{mode.hertz:.2f} Hz" for mode in modes if mode.share >= EXCITED]
    together = 1 - sum(mode.share for mode in modes)
    return [
        f"The grid has {counted(len(modes), 'electromechanical mode')} in this scenario. The less damped one is, the "
        "larger the swing that a small attack builds up in it.",
        f"The worst attack excites {'that' if len(excited) == 1 else 'those'} at {listed(excited)}." * bool(excited),
        f"{percent(together)} of the motion is in no mode: all machines speed up and slow down together."
        * (together >= EXCITED and result._shown.attack.tones is not None),
    ]


def mode_rows(result: Result) -> list[tuple[str, str, str, str, bool]]:
    """The most excited modes and the slowest: frequency, damping, machines, share, and whether it counts as excited."""
    modes = excited_modes(result)
    wanted = sorted(modes, key=lambda mode: -mode.share * (mode.share >= 0.01))[:_MOST_MODES]
    return [
        (f"{mode.hertz:.3f}", f"{mode.damping_ratio:.1%}", mode.machines, f"{mode.share:.0%}", mode.share >= EXCITED)
        for mode in modes
        if mode in wanted
    ]


CAPTIONS = {caption.__name__: caption for caption in (gain, attack, poles)}

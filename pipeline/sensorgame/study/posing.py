"""From the settings to the problem that they pose on a plant: its targets, thresholds and energy bounds."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sensorgame.arrays import Floats, Ints
from sensorgame.errors import InputError, notice
from sensorgame.model.plant import Plant
from sensorgame.model.problem import Problem
from sensorgame.settings.keys import Settings
from sensorgame.settings.limits import GRID_ALARM, with_limits
from sensorgame.wording import listed


def problem_of(plant: Plant, settings: Settings) -> Problem:
    settings = with_limits(settings)
    thresholds, attack = _thresholds(plant, settings), settings.attack
    if settings.network.target is None and not settings.targets.vertices and plant.network is None:
        outputs = listed(plant.model.outputs)
        raise InputError(f"Name the output to protect with network.target. The outputs are {outputs}.")
    if attack.energy is None and plant.model.graph is None:
        raise InputError(
            "This model needs a bound on the attack's energy. Set attack.energy, or energy= in Python, to the largest "
            "mean square that an attacked input can have."
        )
    # With one sensor and no energy bound the two adversaries are one, and so are their studies.
    alike = settings.sensors.count == 1 and settings.sensors.budget is None and attack.energy is None
    stealth = "always" if alike else attack.stealth
    problem = Problem(plant.model, (), thresholds, None, stealth, plant.source.generic, attack.count)
    if settings.targets.vertices is None:
        problem = replace(problem, targets=(plant.index("output", settings.network.target, "network.target"),))
    else:
        problem = _several_targets(plant, problem, settings)
    return _with_energy(plant, problem, settings)


def _thresholds(plant: Plant, settings: Settings) -> Floats:
    rms, usual = settings.sensors.rms, GRID_ALARM if settings.model.name == "grid" else 1.0
    key, given = ("sensors.threshold", settings.sensors.threshold) if rms is None else ("sensors.rms", rms)
    levels = plant.per_output(given, key, usual**2 if rms is None else usual)
    if not (levels > 0).all():
        vertex = plant.model.outputs[int(levels.argmin())]
        raise InputError(f"{key} is {levels.min():g} at vertex {vertex}. Make every threshold positive.")
    return levels if rms is None else levels**2


def players(plant: Plant, problem: Problem, side: str, labels: Iterable[object] | None, key: str) -> Ints:
    """The inputs or outputs that a list names, or all but the target for None."""
    unprotected = problem.open_inputs if side == "input" else problem.open_outputs
    if labels is None:
        return unprotected if side == "input" else np.intersect1d(unprotected, plant.sites)
    named = np.unique(np.array([plant.index(side, label, key) for label in labels], dtype=np.int64))
    if side == "output" and len(barred := np.setdiff1d(np.intersect1d(named, unprotected), plant.sites)):
        raise InputError(
            f"{key}: {plant.model.outputs[barred[0]]} can be a target, but a sensor needs a bus. Name one."
        )
    if not np.isin(named, unprotected).all():
        raise InputError(
            f"{key} holds the target, {plant.model.outputs[problem.target]}, which can be neither attacked nor "
            "monitored. Leave it out."
        )
    return named


def _several_targets(plant: Plant, problem: Problem, settings: Settings) -> Problem:
    """A target of weight 0 is no target."""
    labels, outputs = settings.targets.vertices or (), plant.model.outputs
    if settings.model.name == "grid" and "machines" in labels:
        labels = tuple({*labels, *(label for label in outputs if label.startswith("machine:"))} - {"machines"})
    every = labels == ("all",) and "all" not in outputs
    named = plant.sites if every else np.unique([plant.index("output", label, "targets.vertices") for label in labels])
    weights = plant.per_output(settings.targets.weight, "targets.weight", 1.0, named)[named]
    if weights.min() < 0 or weights.max() == 0:
        raise InputError(
            f"targets.weight is {weights.min():g} at {outputs[named[weights.argmin()]]}. Make every weight 0 or more, "
            "and at least one positive."
        )
    named, weights = named[weights > 0], weights[weights > 0]
    if plant.legend and plant.legend.unit([outputs[each] for each in named]) is None and settings.targets.weight == 1:
        notice(
            "The targets have different units, which are compared as plain numbers. Set targets.weight to relate them."
        )
    kept = None if (weights == 1).all() else weights
    return replace(problem, targets=tuple(named.tolist()), combine=settings.targets.combine, weights=kept, exposed=True)


def _with_energy(plant: Plant, problem: Problem, settings: Settings) -> Problem:
    if settings.attack.energy is None:
        return problem
    inputs = players(plant, problem, "input", settings.attack.allowed, "attack.allowed")
    if not len(inputs):
        return problem
    key = "attack.energy" if settings.attack.rms is None else "attack.rms"
    energies = plant.per_input(settings.attack.energy, key, inputs)
    if energies[inputs].min() <= 0:
        weakest = plant.model.inputs[inputs[energies[inputs].argmin()]]
        raise InputError(f"{key} is not positive at {weakest}. Make it so, or leave that out of attack.allowed.")
    most = float(energies[inputs].max())
    alike = (energies[inputs] == most).all()
    return replace(
        problem,
        energy=most,
        energies=None if alike else np.where(np.isin(np.arange(len(energies)), inputs), energies, most),
    )

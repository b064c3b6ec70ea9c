"""What `inspect` says, from the network's shape and the model's poles, with no impact solved."""

import math
from collections import Counter
from contextlib import suppress
from itertools import islice

import networkx as nx
import numpy as np

from sensorgame.arrays import Placement
from sensorgame.game.placements import TooManyError, covers_of_every_target
from sensorgame.io.labels import natural_key
from sensorgame.model.graph import Graph
from sensorgame.model.plant import Plant
from sensorgame.report.sentences import braced, named
from sensorgame.report.text import number
from sensorgame.study.setup import Study
from sensorgame.wording import counted, listed

_MOST_COUNTED, _MOST_BRANCHES, _MOST_NAMED, _MOST_MODES = 10_000, 60_000, 24, 10
_ZEROS_CAVEAT = "These go by distances alone: a run may also find unstable zeros, which can call for one more sensor."


def describe_graph(graph: nx.Graph) -> list[str]:
    weights = [weight for _, _, weight in graph.edges(data="weight")]
    sizes = counted(len(graph), "vertex", "vertices"), counted(len(weights), "directed " * graph.is_directed() + "edge")
    span = f"; weights from {number(min(weights), 4)} to {number(max(weights), 4)}" if weights else ""
    components = counted(nx.number_connected_components(graph.to_undirected(as_view=True)), "component")
    return [f"The network has {sizes[0]}, {sizes[1]} and {components}{span}.", *graph.graph.get("description", [])]


def describe_model(plant: Plant) -> list[str]:
    model, scenarios = plant.model, plant.source.available
    sizes = [counted(model.states, "state"), counted(len(model.inputs), "input"), counted(len(model.outputs), "output")]
    given = f", in {counted(scenarios, 'scenario')}" if scenarios else ""
    labels = [f"Inputs: {listed(model.inputs, _MOST_NAMED)}.", f"Outputs: {listed(model.outputs, _MOST_NAMED)}."]
    return [f"The model has {listed(sizes)}{given}.", *(labels if plant.network is None else [])]


def pole_table(plant: Plant) -> list[tuple[float, float, float, float]]:
    """The nominal poles, least damped first and one of each pair: both parts, the frequency and the damping ratio."""
    poles = [pole for pole in plant.model.poles(plant.nominal).tolist() if pole.imag >= 0]
    rows = [(pole.real, pole.imag, pole.imag / math.tau, -pole.real / abs(pole) if pole else 1.0) for pole in poles]
    return sorted(rows, key=lambda row: (row[3], -row[0]))


def describe_poles(table: list[tuple[float, float, float, float]]) -> list[str]:
    rates = [math.hypot(*row[:2]) for row in table if row[0]] or [0.0]
    ringing, at_zero = [row for row in table if row[1]], sum(not row[0] for row in table)
    lines = [
        f"The nominal model is stable. Its poles have moduli from {number(min(rates), 4)} to {number(max(rates), 4)}"
        f"{f', besides {at_zero} at zero' * bool(at_zero)}.",
        f"Oscillating modes: {len(ringing):,}. The least damped, if time is in seconds:"
        if ringing
        else "None oscillates.",
    ]
    return lines + [
        f"  {number(real, 4)} ± {number(imaginary, 4)}j: {number(hertz, 4)} Hz, damping ratio {number(ratio, 3)}"
        for real, imaginary, hertz, ratio in ringing[:_MOST_MODES]
    ]


def describe_study(study: Study) -> list[str]:
    sensors, targets = study.settings.sensors, study.names(study.problem.targets)
    subject = f"The target{' is' if len(targets) == 1 else 's are'}"
    if study.plant.network is None:
        return [
            f"{subject} {listed(targets)}. There are {counted(study.space.total, 'placement')} to choose from.",
            _job(study),
        ]
    placements: list[Placement] = []
    complete = False
    with suppress(TooManyError):
        placements.extend(islice(study.space.admissible(_MOST_BRANCHES), _MOST_COUNTED + 1))
        complete = len(placements) <= _MOST_COUNTED
    names = [braced(study.names(placement)) for placement in sorted(placements)]
    admissible = f"{len(names):,}, namely {listed(names, _MOST_NAMED)}" if names else "none"
    if not complete:
        example = listed(names[:3]) or braced(study.names(study.space.one_admissible() or ()))
        admissible = (
            f"{f'over {_MOST_COUNTED:,}' if len(names) > _MOST_COUNTED else 'too hard to count'}, such as {example}"
        )
    kind = f"of {counted(sensors.count, 'sensor')}" if sensors.budget is None else "that use up the budget"
    size = counted(study.plant.network.size, "vertex", "vertices")
    return [
        f"{subject} {named(study.settings, targets)}, in a component of {size}.",
        f"Admissible placements {kind}: {admissible}.",
        _fewest(study),
        _ZEROS_CAVEAT if study.problem.energy is None else "",
        _job(study),
    ]


def fewest_by_distance(study: Study) -> tuple[int, ...] | None:
    space, picks = study.space, study.space.fewest_picks
    return None if picks is None else space.placement(picks) or space.placement([int(space.prices.argmin())])


def _fewest(study: Study) -> str:
    placement, space = fewest_by_distance(study), study.space
    if placement is None:
        attacks = study.input_names(space.uncoverable)
        return (
            f"No number of sensors will do: nothing in sensors.allowed is near enough to "
            f"{named(study.settings, attacks)}."
        )
    if study.space.costs is not None:
        cost = study.space.costs[list(placement)].sum()
        return f"Least cost: {cost:g}, for example at {named(study.settings, study.names(placement))}."
    return f"Fewest sensors: {len(placement)}, for example at {named(study.settings, study.names(placement))}."


def _job(study: Study) -> str:
    size = f"{counted(study.scenarios, 'scenario')} x {counted(study.adversary.total, 'attack')}"
    if study.listed is None:
        return f"The job: a search, with {size} for each placement that it tabulates."
    seconds = study.scenarios * study.solver.seconds(study.problem, len(study.attacks), len(study.listed))
    time = f", roughly {max(seconds, 1):,.0f} s on one core" if study.listed else ""
    return f"The job: {size} x {counted(len(study.listed), 'placement')} = {study.impacts:,} impacts{time}."


def sensors_needed(graph: nx.Graph) -> dict[str, tuple[str, ...]]:
    """For each vertex with an edge, a smallest admissible placement if it were the target and all else were open."""
    labels = sorted(graph, key=natural_key)
    index = {label: place for place, label in enumerate(labels)}
    edges = np.array([(index[first], index[second]) for first, second in graph.edges], dtype=np.int64).reshape(-1, 2)
    covers = zip(labels, covers_of_every_target(Graph(len(labels), edges, graph.is_directed())), strict=True)
    return {label: tuple(labels[vertex] for vertex in cover) for label, cover in covers if cover}


def describe_needs(needs: dict[str, tuple[str, ...]]) -> list[str]:
    lines = ["Sensors that each vertex would need as the target, if any vertex can be attacked or monitored:"]
    for count, targets in sorted(Counter(map(len, needs.values())).items()):
        names = [label for label, cover in needs.items() if len(cover) == count]
        lines.append(f"  {counted(count, 'sensor')} for {counted(targets, 'vertex', 'vertices')}: {listed(names, 12)}")
    return [*lines, _ZEROS_CAVEAT]

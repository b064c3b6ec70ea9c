"""What `inspect` says, all of it from the network's shape and with no impact solved."""

from collections import Counter
from itertools import islice

import networkx as nx
import numpy as np

from sensorgame.game.placements import covers_of_every_target
from sensorgame.io.labels import natural_key
from sensorgame.model.graph import Graph
from sensorgame.report.sentences import braced, named
from sensorgame.report.text import number
from sensorgame.study.setup import Study
from sensorgame.wording import counted, listed

_MOST_COUNTED, _MOST_NAMED = 10_000, 24
_ZEROS_CAVEAT = "These go by distances alone: a run may also find unstable zeros, which can call for one more sensor."


def describe_graph(graph: nx.Graph) -> list[str]:
    weights = [weight for _, _, weight in graph.edges(data="weight")]
    sizes = counted(len(graph), "vertex", "vertices"), counted(len(weights), "edge")
    span = f"; weights from {number(min(weights), 4)} to {number(max(weights), 4)}" if weights else ""
    components = counted(nx.number_connected_components(graph), "component")
    return [f"The network has {sizes[0]}, {sizes[1]} and {components}{span}.", *graph.graph.get("description", [])]


def describe_study(study: Study) -> list[str]:
    count, target = study.settings.sensors.count, study.names(study.problem.targets)[0]
    placements = sorted(islice(study.space.admissible(), _MOST_COUNTED + 1))
    names = [braced(study.names(placement)) for placement in placements]
    if len(placements) > _MOST_COUNTED:
        admissible = f"over {_MOST_COUNTED:,}, such as {listed(names[:3])}"
    else:
        admissible = f"{len(names):,}, namely {listed(names, _MOST_NAMED)}" if names else "none"
    return [
        f"The target is vertex {target}, in a component of {counted(study.size, 'vertex', 'vertices')}.",
        f"Admissible placements of {counted(count, 'sensor')}: {admissible}.",
        _fewest(study),
        _ZEROS_CAVEAT if study.problem.energy is None else "",
        _job(study),
    ]


def fewest_by_distance(study: Study) -> tuple[int, ...] | None:
    picks = study.space.fewest_picks
    return None if picks is None else study.space.placement(picks) or study.space.placement([0])


def _fewest(study: Study) -> str:
    placement, space = fewest_by_distance(study), study.space
    if placement is None:
        attacks = study.input_names(space.uncoverable)
        return f"No number of sensors will do: nothing in sensors.allowed is near enough to {named(attacks)}."
    return f"Fewest sensors: {len(placement)}, for example at {named(study.names(placement))}."


def _job(study: Study) -> str:
    size = f"{counted(study.scenarios, 'scenario')} x {counted(len(study.attacks), 'attack')}"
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
    covers = zip(labels, covers_of_every_target(Graph(len(labels), edges)), strict=True)
    return {label: tuple(labels[vertex] for vertex in cover) for label, cover in covers if cover}


def describe_needs(needs: dict[str, tuple[str, ...]]) -> list[str]:
    lines = ["Sensors that each vertex would need as the target, if any vertex can be attacked or monitored:"]
    for count, targets in sorted(Counter(map(len, needs.values())).items()):
        names = [label for label, cover in needs.items() if len(cover) == count]
        lines.append(f"  {counted(count, 'sensor')} for {counted(targets, 'vertex', 'vertices')}: {listed(names, 12)}")
    return [*lines, _ZEROS_CAVEAT]

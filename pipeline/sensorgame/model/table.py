"""The table of models. A new model is one file here, and one entry below."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any

import networkx as nx

from sensorgame.io.labels import natural_key
from sensorgame.model.plant import Plant
from sensorgame.settings.keys import Settings

# From what the user gave, the settings, and the edge attribute that holds half-widths. Each is imported when used.
MODELS = {
    "consensus": ("consensus", "consensus_plant"),
    "second_order": ("second_order", "second_order_plant"),
    "linear": ("linear", "linear_plant"),
    "grid": ("grid", "grid_plant"),
}


def plant_of(given: Any, settings: Settings, half_width: str = "half_width") -> Plant:
    """`given` is a graph or a `Grid`, or for `model=linear` the models, or None to read them from `model.path`."""
    settings = _with_one_target(given, settings)
    module, name = MODELS[settings.model.name]
    if settings.model.name == "consensus" and settings.network.directed:
        module, name = "directed", "directed_plant"
    build: Callable[[Any, Settings, str], Plant] = getattr(import_module(f"sensorgame.model.{module}"), name)
    return build(given, settings, half_width)


def _with_one_target(given: Any, settings: Settings) -> Settings:
    """A graph is cut down to one target's component: the first target's or, for all, the largest."""
    labels = settings.targets.vertices
    if labels is None or not isinstance(given, nx.Graph):
        return settings
    if labels == ("all",) and "all" not in given and len(given):
        parts = (
            sorted(map(str, part), key=natural_key)
            for part in nx.connected_components(given.to_undirected(as_view=True))
        )
        labels = tuple(min(parts, key=lambda part: (-len(part), natural_key(part[0]))))
    return replace(settings, network=replace(settings.network, target=labels[0]))

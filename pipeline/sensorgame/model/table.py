"""The table of models. A new model is one file here, and one entry below."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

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
    module, name = MODELS[settings.model.name]
    if settings.model.name == "consensus" and settings.network.directed:
        module, name = "directed", "directed_plant"
    build: Callable[[Any, Settings, str], Plant] = getattr(import_module(f"sensorgame.model.{module}"), name)
    return build(given, settings, half_width)

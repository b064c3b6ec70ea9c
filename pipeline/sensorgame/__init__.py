"""Place sensors in an uncertain network so that a stealthy attacker does least harm.

Only the names in `__all__` are public. Each is imported on first use, which keeps the command's `--help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sensorgame.errors import InputError, SensorGameError, SensorGameWarning, WorkError

if TYPE_CHECKING:
    from sensorgame.api import Impact, impact, place
    from sensorgame.game.equilibrium import Equilibrium, solve_game
    from sensorgame.io.reading import read_network
    from sensorgame.model.grid import Grid, read_grid
    from sensorgame.model.linear import LinearModel
    from sensorgame.result import Result

__all__ = [
    "Equilibrium",
    "Grid",
    "Impact",
    "InputError",
    "LinearModel",
    "Result",
    "SensorGameError",
    "SensorGameWarning",
    "WorkError",
    "impact",
    "place",
    "read_grid",
    "read_network",
    "solve_game",
]

_HOMES = {
    "Equilibrium": "game.equilibrium",
    "Grid": "model.grid",
    "Impact": "api",
    "LinearModel": "model.linear",
    "Result": "result",
    "impact": "api",
    "place": "api",
    "read_grid": "model.grid",
    "read_network": "io.reading",
    "solve_game": "game.equilibrium",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

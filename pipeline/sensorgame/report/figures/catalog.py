"""The figures of a result by name, and why a result may lack one."""

from collections.abc import Callable

from sensorgame.errors import InputError
from sensorgame.model.consensus import Consensus
from sensorgame.report.figures.attack import draw_attack
from sensorgame.report.figures.baselines import draw_baselines, draw_ranking
from sensorgame.report.figures.beta import draw_beta, draw_paper
from sensorgame.report.figures.canvas import Sheet, styled
from sensorgame.report.figures.gain import draw_gain
from sensorgame.report.figures.grid_attack import draw_modes, draw_swings
from sensorgame.report.figures.network import draw_network
from sensorgame.report.figures.payoff import draw_payoff
from sensorgame.report.figures.poles import draw_poles
from sensorgame.report.figures.strength import draw_strength
from sensorgame.result import Result
from sensorgame.wording import listed

FIGURES: dict[str, Callable[[Result], Sheet]] = {
    "network": draw_network,
    "ranking": draw_ranking,
    "payoff": draw_payoff,
    "beta": draw_beta,
    "gain": draw_gain,
    "poles": draw_poles,
    "attack": draw_attack,
    "baselines": draw_baselines,
    "strength": draw_strength,
    "paper": draw_paper,
}
_FOR_A_GRID = {"poles": draw_modes, "attack": draw_swings}


def why_absent(result: Result, name: str) -> str:
    """A sentence, or "" if the figure can be drawn."""
    if name == "payoff" and not result.placements:
        return "There is no payoff table: every placement has an infinite payoff by relative degree."
    if name == "network" and result._shown.network is None:
        return "The model has no network to draw."
    if name == "ranking" and result._shown.network is not None:
        return "It is for a model with no network."
    if name == "poles" and type(result._shown.problem.model) is Consensus:
        return "The poles of an undirected first-order network are all real."
    if name == "strength":
        return "It takes attack.vary_energy=true." * (result.strength is None)
    if name == "paper":
        return "It takes the paper's own game, on network=paper." * (not result._shown.paper)
    if name in ("network", "payoff"):
        return ""
    if result.equilibrium == "unbounded":
        return "The risk is unbounded wherever the sensors go, so there is no worst attack and nothing to compare."
    if name == "beta" and result.scenarios == 1:
        return "There is one scenario, so the payoffs do not depend on beta."
    if name in ("gain", "attack") and result._shown.attack.tones is None:
        return f"The worst attack is not shown, because {result._shown.attack.obstacle}."
    if name == "attack" and result._shown.attack.simulation is None:
        return f"The simulation in time is not shown, because {result._shown.attack.obstacle}."
    return ""


def draw(result: Result, name: str) -> Sheet:
    if name not in FIGURES:
        raise InputError(f"There is no figure named {name!r}. The figures are {listed(list(FIGURES), len(FIGURES))}.")
    if reason := why_absent(result, name):
        raise InputError(f"This result has no {name!r} figure. {reason}")
    with styled():
        return (FIGURES | _FOR_A_GRID if result.unit else FIGURES)[name](result)

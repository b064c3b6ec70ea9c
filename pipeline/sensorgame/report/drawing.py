"""What a result calls to draw itself. It imports matplotlib only then."""

from typing import TYPE_CHECKING

from sensorgame.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(result: Result, name: str) -> "Figure":
    from sensorgame.report.figures import catalog

    return catalog.draw(result, name)

"""One job of a sweep, as the summary page sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sensorgame.result import Result


@dataclass(frozen=True)
class Point:
    job: int
    swept: Mapping[str, str]
    result: "Result | None"
    status: str
    error: str = ""
    # The path of the job's own report from the sweep's folder, if it has one.
    report: str | None = None


def varied(points: Sequence[Point]) -> list[str]:
    keys = dict.fromkeys(key for point in points for key in point.swept)
    return [key for key in keys if len({point.swept.get(key) for point in points}) > 1]

"""The chunks that hold a study's numbers, and their names."""

import re
from typing import NamedTuple

GAMMA, STATUS, WEIGHT = "gamma", "status", "weight"

_NUMBER = "(0|[1-9][0-9]*)"
_NAME = re.compile(rf"({GAMMA}|{STATUS})/c/{_NUMBER}/0/{_NUMBER}|{WEIGHT}/c/{_NUMBER}/0")


class Chunk(NamedTuple):
    """One block of scenarios: of all attacks against the placement in `column`, or of all weights in column 0."""

    array: str
    column: int
    block: int

    @property
    def name(self) -> str:
        name = f"{self.array}/c/{self.block}/0"
        return name if self.array == WEIGHT else f"{name}/{self.column}"


def parse_chunk(name: str) -> Chunk | None:
    match = _NAME.fullmatch(name)
    if match is None:
        return None
    array, block, column, weight_block = match.groups()
    return Chunk(array, int(column), int(block)) if array else Chunk(WEIGHT, 0, int(weight_block))

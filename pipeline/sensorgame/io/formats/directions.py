"""What to make of an edge that a file lists in both directions."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from sensorgame.io.draft import Account, Link, added, usable
from sensorgame.wording import counted

# A list may repeat a link in either direction, and a directed graph's one-way edges deserve a notice.
# A matrix has one entry each way, so one that is missing is a zero.
Listing = Literal["list", "directed", "matrix"]

# The rule that `read_network(directed=True)` sets: the two directions stay two edges.
KEEP = "keep"

_Sides = tuple[list[Link], list[Link]]
_REMEDY = "Set network.read.directions to sum (they are parallel links), mean or max (they are one edge)."


def combine_directions(links: Sequence[Link], listing: Listing, rule: str | None, account: Account) -> list[Link]:
    """Links that may simply be added: where the two directions are one edge, only one is left."""
    pairs: dict[tuple[str, str], _Sides] = defaultdict(lambda: ([], []))
    kept = usable(links, account)
    if rule == KEEP:
        account.say("Directions are kept: an edge from u to v means that v listens to u.")
        return kept
    for link in kept:
        backward = link.source > link.target
        pairs[(link.target, link.source) if backward else (link.source, link.target)][backward].append(link)
    two_way = [sides for sides in pairs.values() if all(sides)]
    if rule is not None:
        account.say(f"{counted(len(two_way), 'edge is', 'edges are')} listed both ways, and combined by {rule}.")
        return kept if rule == "sum" else [_combined(sides, rule, account) for sides in pairs.values()]
    if two_way and (len(two_way) == len(pairs) or listing == "matrix"):
        for sides in pairs.values():
            _check_equal(sides, account)
        account.say("Every edge is listed both ways with equal weights, and counts once.")
        return [_combined(sides, "mean", account) for sides in pairs.values()]
    if two_way:
        account.warn(
            f"{len(two_way):,} of {len(pairs):,} edges are also listed in reverse, such as {two_way[0][0][0]} and "
            f"{two_way[0][1][0]}. These count as parallel links and add; network.read.directions=mean counts them once."
        )
    elif pairs and listing != "list":
        account.warn("Each edge is given in one direction only, and was taken to act both ways.")
    return kept


def _check_equal(sides: _Sides, account: Account) -> None:
    if not all(sides):
        link = (sides[0] or sides[1])[0]
        raise account.error(
            f"the matrix is not symmetric: it links {link.source} to {link.target} but not back. {_REMEDY}", link.line
        )
    there, back = (added(side, account) for side in sides)
    for what, first, second in (
        ("weights", there.weight, back.weight),
        ("half-widths", there.half_width, back.half_width),
    ):
        if not math.isclose(first, second, rel_tol=1e-9):
            raise account.error(
                f"edges are listed both ways, but {there} and {back} have unequal {what}, {first:.10g} and "
                f"{second:.10g}. {_REMEDY}"
            )


def _combined(sides: _Sides, rule: str, account: Account) -> Link:
    totals = sorted((added(side, account) for side in sides if side), key=lambda link: (link.weight, link.half_width))
    low, high = totals[0], totals[-1]
    if rule == "max":
        return high
    return low._replace(
        weight=low.weight + (high.weight - low.weight) / 2,
        half_width=low.half_width + (high.half_width - low.half_width) / 2,
    )

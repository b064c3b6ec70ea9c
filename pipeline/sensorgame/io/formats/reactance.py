"""From reactances to weights."""

import math
from collections.abc import Sequence

from sensorgame.io.draft import Account, Link
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, listed


def inverted(branches: Sequence[Link], options: ReadSettings, account: Account) -> list[Link]:
    """Links of weight `1 / x`, from links that hold `x` as their weight."""
    for branch in branches:
        if not math.isfinite(branch.weight):
            raise account.error(
                f"the branch {branch.source} - {branch.target} has the reactance {branch.weight}. Make it finite.",
                branch.line,
            )
    links = [branch._replace(weight=1 / branch.weight) for branch in branches if branch.weight > 0]
    negative = [branch for branch in branches if branch.weight < 0]
    if _keeps(negative, "negative", options.negative_reactance, "magnitude", "its magnitude", account):
        links += [branch._replace(weight=-1 / branch.weight) for branch in negative]
    zero = [branch for branch in branches if branch.weight == 0]
    strongest = max((link.weight for link in links if link.source != link.target), default=1.0)
    rule = f"the weight of the strongest other branch, {strongest:.6g}"
    if _keeps(zero, "zero", options.zero_reactance, "strongest", rule, account):
        links += [branch._replace(weight=strongest) for branch in zero]
    return links


def _keeps(branches: Sequence[Link], kind: str, choice: str, default: str, rule: str, account: Account) -> bool:
    if not branches:
        return False
    key = f"network.read.{kind}_reactance"
    found = f"{counted(len(branches), 'branch has', 'branches have')} a {kind} reactance: {listed(branches)}"
    if choice == "error":
        raise account.error(f"{found}. Correct the file, or set {key} to {default} or drop.")
    action = "is left out" if choice == "drop" else f"takes {rule}"
    account.warn(f"{found}. Each {action} ({key}={choice}).")
    return choice != "drop"

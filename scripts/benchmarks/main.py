"""Measure each target side by side with its baseline, check that the answers agree, and print a Markdown table."""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from scripts.benchmarks import (
    accuracy,
    advice,
    commands,
    general,
    grids,
    kernel,
    released,
    scale,
    searches,
    whole_network,
)
from scripts.benchmarks.measuring import Row


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parts: dict[str, Callable[[], Iterator[Row]]] = {
        "accuracy": accuracy.rows,
        "advice": advice.rows,
        "solvers": kernel.against_baselines,
        "grids": lambda: kernel.large_grids(arguments.grids),
        "default": commands.default_run,
        "released": released.rows,
        "pipeline": commands.pipeline,
        "search": searches.rows,
        "large-search": lambda: searches.large_networks(arguments.grids.parent),
        "targets": lambda: kernel.by_target(arguments.grids),
        "wecc": lambda: grids.wecc(arguments.psse),
        "texas": lambda: grids.texas(arguments.psse),
        "sets": whole_network.rows,
        "scale": scale.rows,
        "general-accuracy": general.accuracy,
        "general": general.against_baselines,
        "states": general.by_size,
        "thousand": general.thousand_states,
    }
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument(
        "--grids",
        type=Path,
        default=Path("../shared/networks/matpower"),
        help="a folder with PGLib-OPF's case1354_pegase and case10192_epigrids files, beside one with EPANET's ky4.inp",
    )
    parser.add_argument(
        "--psse",
        type=Path,
        default=Path("../shared/networks/psse"),
        help="a folder with ANDES's wecc.raw and wecc_gencls.dyr, and the gzipped ACTIVSg2000 files",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {', '.join(sorted(unknown))}; choose from {', '.join(parts)}")
    print("| What | Measured | Target | Met |\n|---|---|---|---|")
    missed = False
    for name in arguments.parts or parts:
        for row in parts[name]():
            print(row, flush=True)
            missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

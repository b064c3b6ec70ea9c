"""Whole studies of real grids with their machines, on two cores."""

from collections.abc import Iterator
from pathlib import Path

from scripts.benchmarks.measuring import Row, duration, run_command


def _words(folder: Path, case: str, dynamics: str, target: str) -> tuple[str, ...]:
    files = f"network.path={folder.resolve() / case}", f"model.dynamics={folder.resolve() / dynamics}"
    return "model=grid", *files, f"network.target={target}", "cluster.workers=2"


def _proved(result: dict) -> bool:
    return result["search"]["optimal"] and result["search"]["finished"]


def wecc(folder: Path) -> Iterator[Row]:
    if not folder.is_dir():
        yield Row("WECC 179", f"not run, since there is no folder {folder}")
        return
    words = _words(folder, "wecc.raw", "wecc_gencls.dyr", "137")
    # So that no row pays for compiling.
    run_command(*words, "risk.scenarios=2", "report.enabled=false")
    for count, limit in ((1, 30), (3, 120)):
        ran = run_command(*words, f"sensors.count={count}")
        what = f"WECC 179, bus 137, {ran.result['scenarios']} scenarios, sensors.count={count}"
        yield Row(what, duration(ran.seconds), duration(limit), ran.seconds <= limit and _proved(ran.result))


def texas(folder: Path) -> Iterator[Row]:
    if not folder.is_dir():
        yield Row("ACTIVSg2000", f"not run, since there is no folder {folder}")
        return
    words = _words(folder, "ACTIVSg2000.RAW.gz", "ACTIVSg2000_dynamics.dyr.gz", "7001")
    ran = run_command(*words, "risk.scenarios=100")
    what = "ACTIVSg2000, bus 7001, 100 scenarios, one sensor"
    yield Row(what, duration(ran.seconds), duration(900), ran.seconds <= 900 and _proved(ran.result))
    yield Row("... two workers in one process", f"{ran.megabytes:,.0f} MB", "4,000 MB", ran.megabytes <= 4000)

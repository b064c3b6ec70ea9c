"""What `inspect` says of a grid: its machines, its power flow and its modes."""

import numpy as np

from sensorgame.model.grid import Grid, GridModel
from sensorgame.report.text import number
from sensorgame.wording import counted, listed

_MOST_SHOWN = 30
MACHINE_COLUMNS = ("machine", "name", "MW", "rating", "H", "D", "X'd")
MODE_COLUMNS = ("real", "imaginary", "hertz", "damping_ratio", "machines")


def machine_table(grid: Grid, model: GridModel) -> list[tuple[str, str, float, float, float, float, float]]:
    case, machines = model.case, model.machines
    at = machines.generators
    names = [grid.names.get(case.buses[bus], "") for bus in case.generator_buses[at]]
    columns = case.outputs[at].real * case.base_mva, case.ratings[at], machines.inertias, machines.dampings
    return list(
        zip(model.machine_names, names, *(each.tolist() for each in (*columns, machines.impedances.imag)), strict=True)
    )


def mode_table(model: GridModel) -> list[tuple[float, float, float, float, str]]:
    """Slowest first, each with the machines that swing most in it."""
    return [
        (mode.pole.real, mode.pole.imag, mode.hertz, mode.damping_ratio, mode.machines)
        for mode in model.swings(np.ones(model.parameter_count))
    ]


def describe_grid(grid: Grid, model: GridModel) -> list[str]:
    case, point = model.case, model.operating_point
    filed, magnitudes = np.abs(case.filed_mismatch()) * case.base_mva, np.abs(point.voltages[: len(model.buses)])
    sizes = [
        counted(len(model.buses), "bus", "buses"),
        counted(len(case.ends), "branch", "branches"),
        counted(len(model.machine_names), "machine"),
    ]
    return [
        f"The grid has {listed(sizes)}, at {model.frequency:g} Hz. {len(model.loaded):,} buses have load, "
        f"{case.loads.real.sum() * case.base_mva:,.0f} MW in all.",
        *grid.data.account.sentences,
        f"Power flow: the file's voltages leave a mismatch of at most {number(filed.max(), 2)} MVA, at bus "
        f"{case.buses[filed.argmax()]}. After {counted(point.steps, 'Newton step')} it is "
        f"{number(point.mismatch * case.base_mva, 1)} MVA, and no voltage has moved by more than "
        f"{number(np.abs(point.voltages - case.voltages).max(), 2)} pu. They run from {magnitudes.min():.3f} to "
        f"{magnitudes.max():.3f} pu.",
    ]


def describe_machines(table: list[tuple[str, str, float, float, float, float, float]]) -> list[str]:
    shown = sorted(sorted(range(len(table)), key=lambda row: -table[row][3] * table[row][4])[:_MOST_SHOWN])
    which = f"The {len(shown)} machines with the most inertia" if len(shown) < len(table) else "Machines"
    return [
        f"{which}, with H in seconds and D and X'd on their own ratings:",
        f"  {'bus:id':<10} {'name':<14} {'MW':>8} {'MVA':>8} {'H':>7} {'D':>6} {MACHINE_COLUMNS[-1]:>7}",
        *("  {:<10} {:<14} {:>8.1f} {:>8.0f} {:>7.3g} {:>6.3g} {:>7.3g}".format(*table[row]) for row in shown),
    ]


def describe_modes(table: list[tuple[float, float, float, float, str]]) -> list[str]:
    which = f"The slowest {_MOST_SHOWN} of " * (len(table) > _MOST_SHOWN) + counted(len(table), "mode")
    return [
        f"{which}, with the frequency, the damping ratio and the machines that swing most:",
        *(f"  {hertz:6.3f} Hz {ratio:7.2%}  {machines}" for _, _, hertz, ratio, machines in table[:_MOST_SHOWN]),
    ]

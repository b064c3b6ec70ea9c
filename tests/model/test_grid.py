import json
import math
from contextlib import suppress
from importlib import import_module
from random import Random

import numpy as np
import pytest
import scipy.io
from pypower.api import case14, case39, ppoption, runpf

import sensorgame as sg
from sensorgame.model.plant import NoEquilibriumError
from tests.io.raw_writer import raw_text
from tests.io.support import REAL_NETWORKS, needs_real_networks, saved
from tests.io.test_fuzz import mutated
from tests.io.writers import through
from tests.references import REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore::sensorgame.SensorGameWarning", "ignore::PendingDeprecationWarning")

PSSE = REAL_NETWORKS / "psse"
GRIDS = {grid["case"]: grid for grid in json.loads((REFERENCE / "grids.json").read_text())}
STUDIES = json.loads((REFERENCE / "grid_studies.json").read_text())
SOLVED = [*GRIDS, "ThreeBusMulti.raw", "IEEE_14_bus.raw", "IEEE_14_bus_rev35.raw", "11BUS_KUNDUR_30.raw"]
# A machine that exports 80 MW over a reactance of 0.4 to an infinite bus.
ALONE = """\
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 10 1 1.1 0.9; 2 2 0 0 0 0 1 1 0 10 1 1.1 0.9];
mpc.gen = [1 0 0 Inf -Inf 1 100 1 Inf 0; 2 80 0 Inf -Inf 1 100 1 100 0];
mpc.branch = [1 2 0 0.4 0 0 0 0 0 0 1];
"""
MACHINES = "bus,rating,H,D,X'd\n1,100,0,0,0.1\n2,200,3,1.5,0.6\n"


def real(reference):
    return sg.read_grid(PSSE / reference["case"], PSSE / reference["dynamics"])


def alone(folder, case=ALONE, machines=MACHINES, **options):
    return sg.read_grid(saved(folder, case, "alone.m"), saved(folder, machines), **options)


def solved(case):
    return runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-12))[0]


def voltages(case):
    return case["bus"][:, 7] * np.exp(1j * np.radians(case["bus"][:, 8]))


@needs_real_networks
@pytest.mark.parametrize("name", GRIDS)
def test_reference_modes_and_impacts(name):
    grid = real(GRIDS[name])
    modes = grid.modes()
    assert modes[modes.imag > 0] == pytest.approx(np.array(GRIDS[name]["modes"]) @ [1, 1j], rel=5e-5)
    for case in GRIDS[name]["impacts"]:
        limits = {"attack_rms": case["attack_mw"], "threshold": case["alarm_hz"] ** 2}
        found = sg.impact(grid, case["target"], case["attack"], case["monitors"], **limits)
        assert found.value == pytest.approx(case["impact"], rel=2e-3), case


@needs_real_networks
@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study["target"])
def test_reference_studies(study):
    result = sg.place(real(study), study["target"], relative=0)
    assert result.best_fixed.vertices == (study["best_fixed"],)
    assert result.best_fixed.value == pytest.approx(study["value"], rel=2e-3)
    assert (result.rms, result.unit) == (math.sqrt(result.value), "Hz")


@needs_real_networks
@pytest.mark.parametrize("name", SOLVED)
def test_a_solved_case_gives_its_own_voltages(name):
    grid = sg.read_grid(PSSE / name)
    # The files round magnitudes to 1e-5 and powers to 0.001 MW.
    assert list(grid.voltages.values()) == pytest.approx(grid.data.case.voltages, abs=5e-5)


@pytest.mark.parametrize("size", [14, 30, 57, 118, 300])
def test_the_power_flow_agrees_with_pypower(size):
    case = getattr(import_module(f"pypower.case{size}"), f"case{size}")()
    grid = sg.read_grid(f"ieee{size}")
    assert list(grid.voltages.values()) == pytest.approx(voltages(solved(case)), abs=1e-8)
    assert "typical values were assumed" in " ".join(grid.assumptions())


def test_one_machine_against_an_infinite_bus(tmp_path):
    terminal = np.exp(1j * math.asin(0.8 * 0.4))
    current = (terminal - 1) / 0.4j
    # With X'd of 0.3 and 0.1 on the system's base, P = |E1| |E2| sin(delta) / 0.8.
    stiffness = ((terminal + 0.3j * current) * np.conj(1 - 0.1j * current)).real / 0.8 / 2
    swing = np.poly1d([2 * 3, 1.5, math.tau * 50 * stiffness])
    grid = alone(tmp_path, frequency=50)
    assert grid.modes() == pytest.approx(sorted(swing.roots, key=lambda root: -root.imag))
    # The speed peaks at the undamped frequency.
    unwatched = sg.impact(grid, "machine:2", "2", [], attack_rms=1)
    assert unwatched.frequency == pytest.approx(math.sqrt(swing[0] / swing[2]), rel=1e-3)
    assert sg.impact(grid, "machine:2", "2", [], attack_rms=3).value == pytest.approx(9 * unwatched.value)
    there, back = (sg.impact(grid, flow, "2", ["1"]).value for flow in ("flow:1-2", "flow:2-1"))
    assert there == pytest.approx(back)


def test_a_scenario_is_the_case_with_those_values(tmp_path):
    grid, case = sg.read_grid("ieee39"), case39()
    model, random = grid.model(2.0), np.random.default_rng(0)
    impedances, inertias, dampings, loads = (random.uniform(0.9, 1.1, count) for count in model.parameter_counts)
    scale = dict(zip(map(tuple, (model.case.ends + 1).tolist()), impedances, strict=True))
    case["branch"][:, 2:4] *= np.array([scale[tuple(ends)] for ends in case["branch"][:, :2].tolist()])[:, None]
    before = case["bus"][:, 2].sum()
    case["bus"][model.loaded, 2:4] *= loads[:, None]
    case["gen"][:, 1] *= 1 + (case["bus"][:, 2].sum() - before) / case["gen"][:, 1].sum()
    machines = model.machines
    columns = range(30, 40), model.case.ratings, machines.inertias * inertias, 2 * dampings, machines.impedances.imag
    table = "bus,rating,H,D,X'd\n" + "\n".join(",".join(map(str, row)) for row in zip(*columns, strict=True))
    edited = sg.read_grid(saved(tmp_path, through(scipy.io.savemat, {"mpc": case}), "c.mat"), saved(tmp_path, table))
    poles = model.modes(np.concatenate([impedances, inertias, dampings, loads])).poles
    assert np.sort_complex(poles) == pytest.approx(np.sort_complex(edited.modes()), abs=1e-7)


def test_scenarios_with_no_operating_point_are_counted(tmp_path):
    grid = alone(tmp_path, ALONE.replace("2 80 0", "2 120 0"), "bus,rating,H,D,X'd\n1,100,0,0,0.01\n2,200,3,1,0.02\n")
    with pytest.raises(NoEquilibriumError):
        grid.model().factored(np.array([2.2, 1, 1, 1, 1.0]))
    heavy = alone(tmp_path, ALONE.replace("2 80 0", "2 220 0"), (tmp_path / "network.csv").read_text())
    result = sg.place(heavy, "machine:2", allowed_attacks=["2"], relative=0.15, scenarios=100, beta=0.3)
    assert result.scenarios == 100
    assert 0 < result.unstable_scenarios < 30
    assert math.isfinite(result.value)


def test_what_a_dc_line_carries_stays_in_a_solved_case(tmp_path):
    case = case14()
    case["bus"][[3, 13], 2] += 30, -29
    case = solved(case)
    case["bus"][[3, 13], 2] -= 30, -29
    grid = sg.read_grid(saved(tmp_path, raw_text(case, dc="'LINK',1,5,30,500\n4,1\n14,1"), "dc.raw"))
    assert list(grid.voltages.values()) == pytest.approx(voltages(case), abs=1e-8)
    assert "1 DC line" in " ".join(grid.assumptions())


def test_loads_in_kilowatts_are_converted(tmp_path):
    case = ALONE.replace("2 2 0 0", "2 2 5000 0") + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;"
    assert alone(tmp_path, case).data.case.loads[1, 0] == pytest.approx(0.05)


def test_limits_as_roots_and_their_defaults():
    grid = sg.read_grid("ieee39")
    usual = sg.impact(grid, "28", "25", ["29"]).value
    assert usual == sg.impact(grid, "28", "25", ["29"], energy=100.0**2, threshold=0.01**2).value
    assert usual == sg.impact(grid, "28", "25", ["29"], attack_rms=100, sensor_rms={"2": 5}).value
    assert sg.impact(grid, "28", "25", ["29"], threshold=1).value == pytest.approx(
        sg.impact(grid, "28", "25", []).value
    )
    with pytest.raises(sg.InputError, match="only one"):
        sg.impact(grid, "28", "25", ["29"], energy=1, attack_rms=1)


@pytest.mark.parametrize(
    ("target", "options", "told"),
    [
        ("40", {}, "no bus '40'.*machine:3"),
        ("machine:7", {}, "no such machine.*machine:30:1"),
        ("flow:1-3", {}, "Bus 1 is joined to 2 and 39"),
        ("1", {"damping": 0}, "unstable with no attack.*model.damping"),
        ("1", {"theta": 1}, "no meaning for model=grid"),
        ("1", {"allowed_sensors": [77]}, "no bus '77'"),
    ],
)
def test_bad_questions(target, options, told):
    with pytest.raises(sg.InputError, match=told):
        sg.place(sg.read_grid("ieee39"), target, **options)


def test_bad_operating_points(tmp_path):
    with pytest.raises(sg.InputError, match=r"does not converge.*300 MVA unbalanced at bus 2"):
        alone(tmp_path, ALONE.replace("2 80 0", "2 300 0"))
    with pytest.raises(sg.InputError, match="drift out of step"):
        sg.place(alone(tmp_path, ALONE.replace("2 80 0", "2 240 0")), "1", allowed_attacks=["2"])
    with pytest.raises(sg.InputError, match="needs a power flow case"):
        sg.read_grid(saved(tmp_path, "a,b\n"))


@pytest.mark.parametrize("count", [100, pytest.param(1000, marks=pytest.mark.slow)])
def test_damaged_cases_give_modes_or_an_error(count, tmp_path):
    random, read = Random(count), 0
    for _ in range(count):
        case, machines = random.choice([(raw_text(), "bus,H,X'd\n1,5,0.2\n2,3,0.3\n"), (ALONE, MACHINES)])
        texts = [case.encode(), machines.encode()]
        at = int(random.random() < 0.3)
        texts[at] = mutated(texts[at], random)
        with suppress(sg.InputError):
            assert np.isfinite(sg.read_grid(saved(tmp_path, texts[0], "case"), saved(tmp_path, texts[1])).modes()).all()
            read += 1
    assert 0.1 * count < read < 0.9 * count

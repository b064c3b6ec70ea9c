"""Our worst attack on WECC 179, replayed in ANDES's nonlinear simulation of the same files."""

import numpy as np
import pytest
from scipy.signal import lsim

import sensorgame as sg
from sensorgame.report.figures.grid_attack import sustained

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

STEP, RAMP, SETTLED, END = 0.01, 4.0, 20.0, 26.0


def replayed(files, bus, frequency, amplitude):
    """The times, and each bus's angle, while the load at `bus` swings by `amplitude` MW."""
    import andes

    system = andes.load(files[0], addfile=files[1], no_output=True, default_config=True)
    assert system.PFlow.run()
    config = system.TDS.config
    config.tstep, config.tf, config.tol, config.no_tqdm = STEP, END, 1e-7, 1
    system.TDS.init()
    load = system.PQ.bus.v.index(int(bus))
    # Loads are impedances in the simulation, so this is the conductance that draws 1 MW at the operating point.
    usual, per_megawatt = system.PQ.Req.v[load], 1 / system.PQ.v.v[load] ** 2 / system.config.mva

    def attack(time, _):
        system.PQ.Req.v[load] = usual - per_megawatt * amplitude * min(time / RAMP, 1) * np.sin(frequency * time)

    system.TDS.callpert = attack
    assert system.TDS.run()
    angles = system.dae.ts.y[:, system.Bus.a.a]
    return system.dae.ts.t, dict(zip(map(str, system.Bus.idx.v), (angles - angles[0]).T, strict=True))


def test_a_nonlinear_simulation_confirms_the_advice():
    import andes

    files = andes.get_case("wecc/wecc.raw"), andes.get_case("wecc/wecc_gencls.dyr")
    result = sg.place(sg.read_grid(*files), "137", relative=0)
    (sensor,), (bus,) = result.best_fixed.vertices, result.attacks[result._fixed_pair[0]]
    (frequency,) = result._shown.attack.simulation.frequencies
    times, angles = replayed(files, bus, frequency, np.sqrt(2) * sustained(result)[1][-1])

    even = np.arange(0, END, STEP / 2)
    last = even > END - (END - SETTLED) // (2 * np.pi / frequency) * 2 * np.pi / frequency

    def metered(label):
        hertz = lsim(([1 / (2 * np.pi), 0], [0.002, 0.12, 1]), np.interp(even, times, angles[label]), even)[1]
        return np.sqrt(np.mean(hertz[last] ** 2))

    print(f"target {metered('137'):.6f} of {result.best_fixed.value**0.5:.6f} Hz, sensor {metered(sensor):.6f} Hz")
    assert metered("137") == pytest.approx(result.best_fixed.value**0.5, rel=0.05)
    assert metered(sensor) == pytest.approx(0.01, rel=0.05)

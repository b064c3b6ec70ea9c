"""Save ANDES's linearisation of Kundur's two-area grid, with its exciters and governors, for `model=linear`.

    pip install andes
    python kundur.py kundur.mat

The inputs are MW injected at the buses with load. The outputs are in Hz: each machine's speed, and what a frequency
meter reads at each bus. The scenarios differ in the machines' inertia.
"""

import sys

import andes
import numpy as np
from scipy.io import savemat
from scipy.linalg import block_diag

SCENARIOS, INERTIA_SPREAD = 100, 0.1
# A meter gives s / (2 pi (1 + 0.02 s) (1 + 0.1 s)) times its bus's angle.
FAST_LAG, SLOW_LAG = 0.02, 0.1


def linearised():
    """The simulator's equations are `Tf x' = f(x, y)` and `0 = g(x, y)`."""
    grid = andes.load(andes.get_case("kundur/kundur_full.xlsx"), no_output=True, default_config=True)
    grid.PFlow.run()
    grid.TDS.init()
    dae = grid.dae
    parts = [[np.array(andes.shared.matrix(part)) for part in row] for row in ((dae.fx, dae.fy), (dae.gx, dae.gy))]
    return grid, np.block(parts), np.append(dae.Tf, np.zeros(dae.m))


def model():
    grid, jacobian, time_constants = linearised()
    own, buses, machines = len(jacobian), grid.Bus.n, grid.GENROU.n
    angles, speeds = grid.dae.n + grid.Bus.a.a, grid.GENROU.omega.a
    # Each meter's two lags follow the simulator's own variables.
    fast, slow = own + np.arange(buses), own + buses + np.arange(buses)
    a = block_diag(jacobian, -np.eye(2 * buses))
    a[fast, angles] = a[slow, fast] = 1

    loaded = grid.Bus.idx2uid(grid.PQ.bus.v)
    b = np.zeros((len(a), len(loaded)))
    b[angles[loaded], range(len(loaded))] = -1 / grid.config.mva

    c = np.zeros((machines + buses, len(a)))
    c[range(machines), speeds] = grid.config.freq
    c[machines + np.arange(buses), fast] = 1 / (2 * np.pi * SLOW_LAG)
    c[machines + np.arange(buses), slow] = -1 / (2 * np.pi * SLOW_LAG)

    e = np.tile(np.diag([*time_constants, *[FAST_LAG] * buses, *[SLOW_LAG] * buses]), (SCENARIOS, 1, 1))
    e[1:, speeds, speeds] *= 1 + INERTIA_SPREAD * np.random.default_rng(0).uniform(-1, 1, (SCENARIOS - 1, machines))
    inputs = [f"load{bus}" for bus in grid.PQ.bus.v]
    outputs = [*(f"machine{bus}" for bus in grid.GENROU.bus.v), *(f"bus{bus}" for bus in grid.Bus.idx.v)]
    return {"A": a, "B": b, "C": c, "E": e, "inputs": inputs, "outputs": outputs}


if __name__ == "__main__":
    savemat(sys.argv[1], model(), do_compression=True)

"""Running the real command, and comparing what it leaves with an undisturbed run."""

import json
import sys
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray
import zarr

from tests.faults.processes import Process, Warm, wait_until

SENSORGAME = [sys.executable, "-m", "sensorgame"]
WARM = Warm()
PLAIN = ["check.enabled=false", "report.enabled=false", "attack.limited_energy=null"]
SCENARIOS = 2500  # a block and a bit
TOTAL = SCENARIOS * 81
STUDY = [*PLAIN, f"risk.scenarios={SCENARIOS}"]
# Many small batches, which the driver stores. Otherwise the workers do.
SLOWLY = "cluster.batch_size=10"
SWEEP = [*PLAIN, "-m", "risk.epsilon=0.06,0.03", "risk.beta=0.08,0.15", "hydra.sweep.dir=out"]

_ANSWER = ["scenarios", "equilibrium", "value", "detector", "adversary", "best_fixed", "confidence", "payoff"]


class Bench:
    """One test's folder and processes. Runs work in `home`, with `home/store` and `home/out`."""

    def __init__(self, folder):
        self.folder, self.home = folder, folder / "home"
        self.store, self.out = self.home / "store", self.home / "out"
        self.home.mkdir(exist_ok=True)
        self._started = []
        self._gate = folder / "gate"
        self._gate.touch()
        self.gated = {"PYTHONPATH": str(Path(__file__).with_name("gate")), "GATE": str(self._gate)}

    def spawn(self, command, folder=None, environment=None):
        log = self.folder / f"{len(self._started)}.log"
        self._started.append(Process(command, folder or self.home, log, environment))
        return self._started[-1]

    def start(self, *arguments, program=WARM, environment=None):
        defaults = {"store.root=": "store", "hydra.run.dir=": "out"}
        unset = [key + value for key, value in defaults.items() if not any(key in word for word in arguments)]
        return self.spawn([*program, *arguments, *unset], environment=environment)

    def start_and_let_it_store(self, *arguments, **options):
        """It returns once a chunk is stored, and a worker is held in the middle of writing another."""
        run = self.start(*STUDY, "cluster.workers=2", *arguments, environment=self.gated, **options)
        run.wait_for(self.is_held, "a worker is held")
        return run

    def is_held(self):
        return self.held() and list(self.store.glob("*.zarr/gamma/c/0/0/?"))

    def held(self):
        """The process of each worker at the gate."""
        return [int(path.name.split("-")[1]) for path in self.folder.glob("held-*")]

    def open_gate(self):
        self._gate.unlink()

    def wake_the_dead(self):
        """Let the workers go on whose run has long ended."""
        self.open_gate()
        wait_until(lambda: not self.held(), "they have gone on")
        time.sleep(0.5)

    def close(self):
        for process in reversed(self._started):
            process.kill()

    @property
    def group(self):
        (path,) = self.store.glob("*.zarr")
        return path

    @property
    def solved(self):
        return json.loads((self.out / "result.json").read_text())["solved"]

    def stored(self):
        """How many impacts Zarr itself finds, in a study that may be half made."""
        if not list(self.store.glob("*.zarr/gamma/zarr.json")):
            return 0
        return int(np.count_nonzero(~np.isnan(zarr.open_array(self.group / "gamma", mode="r")[:])))

    def outcome(self, whole=True):
        return Outcome.of(self.group, self.out, whole)

    def resumes_to(self, undisturbed, *arguments):
        """The next run solves exactly what is lacking, and all is then as if nothing had happened."""
        lacking = TOTAL - self.stored()
        run = self.start(*STUDY, *arguments).ends()
        assert self.solved == lacking
        assert self.outcome() == undisturbed.outcome()
        return run


@dataclass(frozen=True)
class Outcome:
    arrays: dict
    answers: dict

    @classmethod
    def of(cls, group, out, whole=True):
        data = xarray.open_zarr(group, consolidated=False, chunks=None)
        data = data.isel(placement=np.argsort(data.placement.values))
        assert not (whole and np.isnan(data.gamma).any())
        results = {path.relative_to(out): json.loads(path.read_text()) for path in Path(out).rglob("result.json")}
        assert results
        return cls(
            {name: data[name].values.tobytes() for name in ("gamma", "status", "weight")},
            {path: {key: result[key] for key in _ANSWER} for path, result in results.items()},
        )

    def __repr__(self):
        digests = {name: hash(data) for name, data in self.arrays.items()}
        return f"Outcome({digests}, values {[answer['value'] for answer in self.answers.values()]})"


def finished(folder, arguments):
    with closing(Bench(folder)) as bench:
        bench.start(*arguments).ends()
    return bench

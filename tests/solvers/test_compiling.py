import os
import subprocess
import sys

KERNEL = """
import pathlib, time
from numba.core import event
from sensorgame.solvers.compiling import entry

class Slowly(event.Listener):
    def on_start(self, _):
        time.sleep(1)
    def on_end(self, _):
        pass

@entry
def double(number):
    return 2 * number

event.register("numba:compile", Slowly())
pathlib.Path(f"ready-{time.time_ns()}").touch()
while len(list(pathlib.Path().glob("ready-*"))) < 2:
    time.sleep(0.01)
print(double(21))
"""


def test_processes_that_start_together_share_one_compilation(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": "cache"}, "text": True}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    both = [subprocess.Popen([sys.executable, "kernel.py"], **options, **pipes) for _ in range(2)]
    output = "".join(process.communicate()[0] for process in both)
    assert (output.count("42\n"), output.count("Compiling")) == (2, 1), output

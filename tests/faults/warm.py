"""What a fork server has imported, so that a run from it starts in a fraction of the time.

A run is still a process of its own, which can be signalled and killed. Tests of how it starts and exits use the real
command.
"""

import gc
import os
import runpy
import sys
from importlib import import_module

from sensorgame.cli.main import main

for module in ("cli.application", "cli.commands", "compute.local", "compute.remote", "solvers.frequency.solver"):
    import_module(f"sensorgame.{module}")
import_module("numba.core.registry").cpu_target.target_context.refresh()
gc.freeze()


def run(script, arguments, folder, log, environment):
    """As `python -m sensorgame`, or as `python SCRIPT`."""
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    output = os.open(log, os.O_WRONLY)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(output, stream.fileno())
        stream.reconfigure(write_through=True)
    if "GATE" in environment:
        import_module("tests.faults.gate.sitecustomize")
    if script is None:
        sys.exit(main(arguments))
    sys.argv = [script, *arguments]
    runpy.run_path(script, run_name="__main__")

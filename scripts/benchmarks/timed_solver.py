"""Run the command, and write the seconds spent inside the solver to the file that `KERNEL_SECONDS` names.

Both times then come from one run, so a shared machine's changing speed cancels in their ratio.
"""

import os
import sys
import time
from pathlib import Path
from typing import Any

from sensorgame.cli.main import main
from sensorgame.solvers.frequency.solver import FrequencySolver
from sensorgame.solvers.interface import Impacts

_solve, _spent = FrequencySolver.solve, []


def _timed(*arguments: Any) -> Impacts:
    started = time.thread_time()
    found = _solve(*arguments)
    _spent.append(time.thread_time() - started)
    return found


if __name__ == "__main__":
    FrequencySolver.solve = _timed  # type: ignore[method-assign]
    status = main()
    # The first call also loads the compiled code, which is start-up and not the kernel's work.
    Path(os.environ["KERNEL_SECONDS"]).write_text(str(sum(_spent[1:]) + min(_spent[:2])))
    sys.exit(status)

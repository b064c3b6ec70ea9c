"""The `sensorgame` command. Each layer is imported only when it is needed, so that `--help` answers at once."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from sensorgame.cli.arguments import parse_arguments
from sensorgame.cli.help import help_text
from sensorgame.cli.job import ANSWERED, INTERRUPTED, WORK_FAILED
from sensorgame.cli.messages import EXPECTED_ERRORS, notices_as_lines, report_error, tolerate_any_text


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        # The process is ours. Importing and compiling make millions of objects that need no rescans, now or at exit.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    tolerate_any_text()
    try:
        with notices_as_lines():
            status = _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return WORK_FAILED
    except EXPECTED_ERRORS as error:
        return report_error(error)[0]
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def _dispatch(argv: Sequence[str]) -> int:
    arguments = parse_arguments(argv)
    if arguments.help or arguments.version:
        print(help_text() if arguments.help else f"sensorgame {version('sensorgame')}")
        return ANSWERED

    from sensorgame.cli.plan import Plan
    from sensorgame.cli.records import config_text

    plan = Plan(arguments)
    if arguments.cfg:
        print(config_text(plan, arguments.cfg, arguments.package), end="")
        return ANSWERED

    from sensorgame.cli.runner import run_plan

    return run_plan(plan, arguments.command)

"""The `sensorgame` command. Each layer is imported only when it is needed, so that `--help` answers at once."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version

from sensorgame.cli.arguments import COMMAND_HELP, Arguments, parse_arguments
from sensorgame.cli.help import help_text
from sensorgame.cli.job import ANSWERED, INTERRUPTED, WORK_FAILED
from sensorgame.cli.messages import EXPECTED_ERRORS, notices_as_lines, report_error, tolerate_any_text
from sensorgame.errors import InputError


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
    if arguments.flags.help or arguments.flags.version:
        print(help_text() if arguments.flags.help else f"sensorgame {version('sensorgame')}")
        return ANSWERED
    if arguments.flags.cfg:
        from sensorgame.cli.composition import preview
        from sensorgame.cli.config import cfg_text

        print("---\n".join(cfg_text(*job, arguments.flags) for job in preview(arguments)), end="")
        return ANSWERED

    from sensorgame.cli.application import Application

    if arguments.flags.shell_completion:
        return Application(_being_completed(arguments)).start("--shell-completion", *arguments.overrides)
    asked = ["--hydra-help"] if arguments.flags.hydra_help else [f"--info={arguments.flags.info}"]
    return Application(arguments).start(*asked if arguments.flags.hydra_help or arguments.flags.info else ())


def _being_completed(arguments: Arguments) -> Arguments:
    """The line typed so far. Hydra knows neither our commands nor our flags, so it is left only the last word."""
    earlier, _, word = os.environ.get("COMP_LINE", "").partition(" ")[2].rpartition(" ")
    if any(request.startswith("query=") for request in arguments.overrides):
        print("".join(f"{name}\n" for name in COMMAND_HELP if name.startswith(word)), end="")
        os.environ["COMP_LINE"] = f"sensorgame {'_' * word.startswith('-')}{word}"
        with suppress(InputError):
            arguments = parse_arguments(earlier.split())
    return replace(arguments, overrides=[])

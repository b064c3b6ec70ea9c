"""The errors and the warning that sensorgame raises."""

import warnings


class SensorGameError(Exception):
    """Base of every error whose message is meant for the user: it names a cause and a remedy."""


class InputError(SensorGameError, ValueError):
    """A setting or a file cannot be used. The command exits with status 2."""


class WorkError(SensorGameError, RuntimeError):
    """The input was fine but the work could not be finished. The command exits with status 1."""


class SensorGameWarning(UserWarning):
    """Something was assumed, dropped or adjusted."""


def notice(message: str) -> None:
    """Tell the user of an assumption: a warning in Python, a line of output in the command."""
    warnings.warn(message, SensorGameWarning, stacklevel=3)

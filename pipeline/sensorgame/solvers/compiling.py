"""How a kernel's functions are compiled, and where the machine code is kept."""

import hashlib
import logging
import os
import platform
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., Any])
# One element of a structured array, which compiled code passes by reference.
Record: TypeAlias = Any
Array: TypeAlias = Any

# Casts, for where numba would otherwise widen a mix of signed and unsigned indices to floats.
unsigned = cast(Callable[[Any], int], np.uint32)
signed = cast(Callable[[Any], int], np.int64)
# A constant that is not cast would have its function compiled once for each value.
flag = cast(Callable[[Any], bool], np.bool_)

# The kernel allocates nothing, so numba's reference counting would be pure overhead.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def step(function: Function) -> Function:
    """A function that only compiled code calls."""
    # Left unsaid, `forceinline` is inherited from the caller, and the whole kernel becomes one function.
    return cast(Function, numba.njit(forceinline=False, **_INNER)(function))


def inlined(function: Function) -> Function:
    """A step that is too small, or takes too many arrays, to be worth a call."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def merged(function: Function) -> Function:
    """A thin layer over most of a kernel. Compiled apart, it would have all that it calls compiled once more."""
    return cast(Function, numba.njit(inline="always", **_INNER)(function))


def entry(function: Function) -> Function:
    """A function that Python calls. Its machine code is cached where a folder can be written to."""
    folder = cache_folder(Path(function.__code__.co_filename).parent)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = usual
    event.register("numba:compile", _Announcer(compiled, cached=folder is not None))
    if folder is not None and sys.platform != "win32":
        compiled.compile = partial(_compile_once, compiled.compile, folder, function.__qualname__)
    return cast(Function, compiled)


def _compile_once(compile_or_load: Callable[[Any], Any], folder: Path, name: str, signature: Any) -> Any:
    """Of the workers that start together on a machine, one compiles. The others wait, then load what it has cached."""
    import fcntl

    # Machines that share the folder may differ in their processors, and numba compiles for each.
    which = hashlib.sha256(f"{platform.node()} {signature}".encode()).hexdigest()[:16]
    with global_compiler_lock, ExitStack() as held:
        with suppress(OSError):  # Without locks, each compiles for itself.
            lock = held.enter_context((folder / f"{name}-{which}.lock").open("a"))
            fcntl.flock(lock, fcntl.LOCK_EX)
            if os.fstat(lock.fileno()).st_size:
                held.close()  # It is cached, so all may load it at once.
            else:
                held.callback(lock.write, "tried")
        return compile_or_load(signature)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says why a run pauses, once per process. numba raises no event for code that it finds in its cache."""

    told = False

    def __init__(self, compiled: object, cached: bool) -> None:
        self._compiled, self._cached = compiled, cached

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is self._compiled and not _Announcer.told:
            _Announcer.told = True
            later = "Later runs reuse it." if self._cached else "Set NUMBA_CACHE_DIR to a writable folder to keep it."
            logging.getLogger("sensorgame").warning("Compiling the solver, which takes up to a minute. %s", later)

    def on_end(self, ended: Any) -> None:
        """The run simply goes on."""


def cache_folder(kernel: Path) -> Path | None:
    """A folder named after all of a kernel's source: numba alone would miss a change to a function's callees."""
    here = Path(__file__)
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for source in [here, *map(here.with_name, ("lanes.py", "pointers.py")), *sorted(kernel.glob("*.py"))]:
        digest.update(source.read_bytes())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "sensorgame")  # noqa: PTH111
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    for root in [*([Path(chosen)] if chosen else []), kernel / "__pycache__", user_cache]:
        folder = root / f"kernel-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return None

"""The conic solvers that cvxpy can hand the LMI to, and their settings."""

from collections.abc import Mapping
from typing import Any

from sensorgame.errors import InputError

# For each back end, the usual settings and then stricter ones for a retry. One thread keeps results repeatable.
_CLARABEL = {"max_threads": 1, "chordal_decomposition_enable": False}
_STRICT_CLARABEL = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12, "equilibrate_enable": False}
# A floating licence may have fewer tokens than there are workers, so each waits for one and returns it after a solve.
_MOSEK = {"MSK_IPAR_NUM_THREADS": 1, "MSK_IPAR_LICENSE_WAIT": 1, "MSK_IPAR_CACHE_LICENSE": 0}
_STRICT_MOSEK = {f"MSK_DPAR_INTPNT_CO_TOL_{name}": 1e-11 for name in ("PFEAS", "DFEAS", "REL_GAP")}
_OPTIONS: Mapping[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "clarabel": (_CLARABEL, _CLARABEL | _STRICT_CLARABEL),
    # A stalled solve then comes back as inaccurate, to be certified or retried like any other.
    "mosek": (
        {"mosek_params": _MOSEK, "accept_unknown": True},
        {"mosek_params": _MOSEK | _STRICT_MOSEK, "accept_unknown": True},
    ),
    "scs": (
        {"eps_abs": 1e-7, "eps_rel": 1e-7, "max_iters": 20_000},
        {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 100_000, "normalize": False},
    ),
}


def options(backend: str, *, strict: bool) -> Mapping[str, Any]:
    return _OPTIONS[backend][strict]


def choose_backend(wanted: str) -> str:
    """`auto` is MOSEK where it can run, and Clarabel elsewhere."""
    if wanted not in ("auto", *_OPTIONS):
        raise InputError(f"solver.backend cannot be {wanted!r}. It must be one of auto, {', '.join(_OPTIONS)}.")
    if wanted not in ("auto", "mosek"):
        return wanted
    obstacle = mosek_obstacle()
    if obstacle and wanted == "mosek":
        raise InputError(f"solver.backend=mosek cannot be used: {obstacle}, or use solver.backend=clarabel.")
    return "clarabel" if obstacle else "mosek"


def mosek_obstacle() -> str | None:
    """Why MOSEK cannot run here, and the remedy. cvxpy lists it as installed even without a licence."""
    try:
        import mosek
    except ImportError:
        return "MOSEK is not installed. Install sensorgame[mosek] and a licence"
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
            environment.checkoutlicense(mosek.feature.pton)  # Conic problems need both.
    except mosek.Error as error:
        return (
            f"MOSEK found no usable licence ({error.errno.__name__}). "
            "Put one at ~/mosek/mosek.lic or name it in MOSEKLM_LICENSE_FILE"
        )
    return None

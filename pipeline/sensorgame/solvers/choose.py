"""The solvers by name. Each is imported only when it is chosen."""

from sensorgame.solvers.interface import Solver


def choose_solver(name: str, backend: str = "auto") -> Solver:
    if name == "frequency":
        if backend == "mosek":
            # The cross-check would use it, so a missing licence must be found now.
            choose_solver("sdp", backend)
        from sensorgame.solvers.frequency.solver import FrequencySolver

        return FrequencySolver()
    from sensorgame.solvers.sdp.solver import SdpSolver

    return SdpSolver(backend)

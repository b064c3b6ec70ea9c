"""The worst-case impact of a stealthy attack, and the solvers that compute it."""

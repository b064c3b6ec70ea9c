"""The paper's semidefinite program: reduced, scaled, solved through cvxpy, and checked."""

"""The compiled frequency-domain solver. `docs/frequency-solver.md` explains the method, step by step."""

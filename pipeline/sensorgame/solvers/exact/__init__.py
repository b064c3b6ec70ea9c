"""Exact arithmetic: slow and sure, for the values that the frequency kernel leaves in doubt."""

"""Scenarios: the edge weights of each possible network."""

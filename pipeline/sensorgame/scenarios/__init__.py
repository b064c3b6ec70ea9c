"""Scenarios: the parameters of each possible plant."""

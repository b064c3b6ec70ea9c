"""The command, and Hydra at its edge."""

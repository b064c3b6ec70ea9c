"""The zero-sum game over attacks and placements."""

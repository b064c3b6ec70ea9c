"""Power grids with their electrical data and their machines, for the grid model."""

"""Running batches of solves, in this process or as Dask tasks."""

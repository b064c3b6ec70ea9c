# Dask workers on this machine, reachable on loopback only.
name: local
workers: null    # all cores
processes: null  # threads for the compiled kernel, processes for the SDP

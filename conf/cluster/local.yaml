# Dask workers on this machine, reachable on loopback only.
name: local

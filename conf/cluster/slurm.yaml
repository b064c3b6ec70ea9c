# Workers in SLURM jobs, through dask-jobqueue (the slurm extra).
name: slurm
workers: null    # cores in all; by default one job's
queue: null
account: null
cores: 1         # per job
memory: 4GB      # per job
walltime: 1h     # per job
adaptive: true
min_workers: 0
interface: null  # where compute nodes reach this machine, such as ib0; null is loopback only

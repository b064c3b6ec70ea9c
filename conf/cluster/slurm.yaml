# Workers in SLURM jobs, through dask-jobqueue (the slurm extra). docs/cluster.md lists the keys.
name: slurm

"""Running batches of solves, in this process or as Dask tasks. Dask is imported only once it is needed."""

from sensorgame.compute.checks import check_cluster
from sensorgame.compute.cluster import Cluster, open_cluster
from sensorgame.compute.runners import InlineRunner, Runner

__all__ = ["Cluster", "InlineRunner", "Runner", "check_cluster", "open_cluster"]

"""Running batches of solves, in this process or as Dask tasks. Dask is imported only once it is needed."""

from sensorgame.fanout.checks import check_cluster
from sensorgame.fanout.cluster import Cluster, open_cluster
from sensorgame.fanout.runners import InlineRunner, Runner

__all__ = ["Cluster", "InlineRunner", "Runner", "check_cluster", "open_cluster"]

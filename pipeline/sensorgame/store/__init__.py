"""The Zarr store of a study."""

from sensorgame.store.identity import StudyKey
from sensorgame.store.opening import open_study
from sensorgame.store.roots import check_root
from sensorgame.store.study import StudyStore

__all__ = ["StudyKey", "StudyStore", "check_root", "open_study"]

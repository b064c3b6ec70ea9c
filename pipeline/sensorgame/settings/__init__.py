"""Typed settings. Hydra's config and the keywords of the Python API both become these."""

import gc

import pytest

# As in the command: the libraries' millions of objects need no rescans.
gc.set_threshold(100_000)


def pytest_make_parametrize_id(val, argname):
    # Every test process must collect the same names, and packed bytes can hold the time at which they were made.
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """A test that asks for extra time goes first, so that the other processes do not end up waiting for it."""
    items.sort(key=lambda item: item.get_closest_marker("timeout") is None)
    gc.freeze()

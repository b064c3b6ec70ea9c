def pytest_make_parametrize_id(val, argname):
    # Every test process must collect the same names, and packed bytes can hold the time at which they were made.
    return argname if isinstance(val, bytes) else None

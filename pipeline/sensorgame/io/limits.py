"""The most that is read from one file. Each limit is far above real use, and docs/networks.md states it."""

from sensorgame.errors import InputError

LIMITS = {
    "bytes once unpacked": 256 * 2**20,
    "lines": 10_000_000,
    "cells": 50_000_000,
    "vertices": 1_000_000,
    "links": 5_000_000,
    "levels of nesting": 64,
}


def check_limit(count: int, what: str, where: str) -> None:
    if count > LIMITS[what]:
        raise InputError(
            f"{where} has more than {LIMITS[what]:,} {what}, which is the limit. "
            "Check that it is the right file, or cut it down to the part that you study."
        )

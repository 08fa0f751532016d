"""Keeps the dummies of forked processes apart."""

import secrets
import sys

# The chance that two workers of a million dummies each overlap is about one in 10^8.
_SPREAD = 1 << 48


def move_on() -> None:
    """Has SymPy number its new dummies from a random place further on.

    A dummy is its index, which SymPy counts from a base that it picks once for each process. Forked
    workers inherit that base and the count, so their results would share variables.
    """
    dummy = getattr(sys.modules.get("sympy.core.symbol"), "Dummy", None)
    if dummy is not None and isinstance(getattr(dummy, "_base_dummy_index", None), int):
        dummy._base_dummy_index += secrets.randbelow(_SPREAD)

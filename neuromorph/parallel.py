"""How domain code asks for independent jobs to be run, without knowing where they run."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

Mapper: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Anything that behaves like the built-in `map`: results come back in the order of the items."""

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
"""The environment in which numerical libraries keep to one core, and so to one order of sums."""

THREADS_VARIABLE = "NEUROMORPH_THREADS"
"""Set for each job to the cores that no other job of its batch is using."""


def spare_threads() -> int:
    """How many threads the object in hand may use."""
    given = os.environ.get(THREADS_VARIABLE, "")
    return max(int(given), 1) if given.isdigit() else 1


def in_threads(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """As `map`, on the spare threads. It pays only where `function` releases the GIL."""
    items = list(items)
    if (threads := min(spare_threads(), len(items))) <= 1:
        return list(map(function, items))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))

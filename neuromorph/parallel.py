"""How domain code asks for independent jobs to be run, without knowing where they run."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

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

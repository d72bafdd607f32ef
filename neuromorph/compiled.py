"""Compiling inner loops with numba."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """A decorator like `numba.njit`, with a cache on disk wherever one can be written."""
    if function is None:
        return partial(compiled, **options)
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # The package and the home folder are read-only, as in containers.
        return njit(**options)(function)

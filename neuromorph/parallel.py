"""How domain code asks for independent jobs to be run, without knowing where they run."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

Mapper: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Anything that behaves like the built-in `map`: results come back in the order of the items."""

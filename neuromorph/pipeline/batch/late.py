"""Naming a function for workers without importing it here."""

import importlib
from typing import Any


class Late:
    """Calls `module:function` with some arguments and then the item, importing it only then.

    A stage with nothing to do thus never loads the numerical libraries.
    """

    def __init__(self, target: str, *arguments: Any) -> None:
        self._target, self._arguments = target, arguments

    def __call__(self, item: Any) -> Any:
        """The function's result."""
        module, _, function = self._target.partition(":")
        return getattr(importlib.import_module(module), function)(*self._arguments, item)

"""One module a command. Each declares its `Stage`, and loads the science only when it has work."""

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache
from typing import Any

from neuromorph.pipeline.engine.stage import Stage


@cache
def all_stages() -> dict[str, Stage]:
    """Every stage that a module of this package declares, by name."""
    modules = (f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__))
    values = (value for name in modules for value in vars(importlib.import_module(name)).values())
    return {value.name: value for value in values if isinstance(value, Stage)}


def commands() -> dict[str, Callable[..., Any]]:
    """The stages' functions, by their own names."""
    stages = all_stages().values()
    return {stage.function.__name__: stage.function for stage in stages if stage.function}

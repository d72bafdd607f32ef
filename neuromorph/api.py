"""Every command as one function from files to files. docs/python.md shows their use."""

from typing import Any

from neuromorph.errors import NeuromorphError
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.io.settings import load_settings
from neuromorph.pipeline.demo import demo
from neuromorph.pipeline.engine.stage import Result
from neuromorph.pipeline.run import run
from neuromorph.pipeline.stages import commands
from neuromorph.settings.root import Settings

_COMMANDS = commands()

__all__ = [
    "NeuromorphError",
    "Result",
    "Settings",
    "demo",
    "load_settings",
    "read_mesh",
    "run",
    "write_mesh",
]
__all__ += sorted(_COMMANDS)


def __getattr__(name: str) -> Any:
    if name not in _COMMANDS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _COMMANDS[name]


def __dir__() -> list[str]:
    return __all__

"""What `run` tells the report about the mesh stages that came before the table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class RunRecord:
    """The material for the report's check gallery and its list of failures.

    `folders` are the mesh stages' outputs (`NAME.ply` with `NAME.json`) in the order they ran, so
    the last holds the objects that were measured. `failures` are (stage, name, reason).
    `warnings` are those, by name, that no sidecar in the folders holds, such as the measuring's.
    """

    folders: tuple[Path, ...]
    failures: tuple[tuple[str, str, str], ...] = ()
    warnings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

"""Keeping outputs away from inputs."""

from collections.abc import Iterable
from pathlib import Path

from neuromorph.errors import UsageError
from neuromorph.pipeline.inputs import shown


def refuse_overwrite(inputs: Iterable[Path | None], outputs: Iterable[Path]) -> None:
    """Raise if an output is one of the inputs, under any name or link."""
    existing = {identity: path for path in outputs if (identity := _identity(path))}
    if not existing:
        return
    for path in filter(None, inputs):
        if (identity := _identity(path)) in existing:
            raise UsageError(
                f"{shown(existing[identity])}: this is an input, and would be written over. "
                "Choose another output with -o."
            )


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino

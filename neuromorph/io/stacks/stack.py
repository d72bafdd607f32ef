"""What the readers of image stacks share."""

from dataclasses import dataclass

import numpy as np

from neuromorph.errors import InputError
from neuromorph.io.sidecars import Point

_MICRONS = {
    1.0: ("um", "µm", "μm", "\\u00b5m", "micron", "microns", "micrometer", "micrometre"),
    1e-3: ("nm", "nanometer", "nanometre", "nanometers"),
    1e-4: ("å", "angstrom"),
    1e3: ("mm", "millimeter", "millimetre"),
    1e4: ("cm",),
    1e6: ("m", "meter", "metre"),
}


@dataclass(frozen=True)
class Stack:
    """One channel at one time. `voxels` is indexed by x, y, z.

    `voxel_size` is in µm, or None if the file does not say. `origin` is the first voxel's centre.
    This is `channel`, counted from 1, of the file's `channels`.
    """

    voxels: np.ndarray
    voxel_size: Point | None
    origin: Point = (0.0, 0.0, 0.0)
    notes: tuple[str, ...] = ()
    channel: int = 1
    channels: int = 1


def in_microns(sizes: list[float], units: list[str]) -> Point | None:
    """Three lengths in µm, or None if one is not positive or has no unit of length."""
    scales = {word: scale for scale, words in _MICRONS.items() for word in words}
    x, y, z = (
        size * scales.get(unit.strip().lower(), 0) for size, unit in zip(sizes, units, strict=True)
    )
    return (x, y, z) if all(0 < length < np.inf for length in (x, y, z)) else None


def choose(wanted: int | None, count: int, what: str, notes: list[str]) -> int:
    """The index from 0 of a `channel` or `time_point`. A choice made for the user is noted."""
    words = what.replace("_", " ")
    if wanted is None and count > 1:
        notes.append(f"{words} 1 of {count} was taken; choose with --set stack.{what}=N")
    if wanted and wanted > count:
        raise InputError(f"it has no {words} {wanted}, only {count}.")
    return (wanted or 1) - 1

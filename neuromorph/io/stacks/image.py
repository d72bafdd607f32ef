"""An image in an open file, before any of it is loaded. Every format's reader gives these."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from neuromorph.io.sidecars import Point
from neuromorph.io.units import microns_in
from neuromorph.settings.stack import StackSettings

# Stage positions and tiles, which are images of their own.
_PLACES = "PMR"
_MOST_CHANNELS = 4
_AXES = {"channels": "C", "times": "T", "images": "P"}
_WORDS = {"C": "channels", "T": "time points", "P": "images"}


@dataclass(frozen=True)
class Calibration:
    """The voxel size in µm, or None if the file does not say, and the first voxel's centre."""

    voxel_size: Point | None = None
    origin: Point = (0.0, 0.0, 0.0)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Image:
    """`load(time, channel)`, both from 0, gives an array of `shape`, which is (z, y, x).

    The array of a colour image has a fourth axis, of red, green and blue.
    """

    shape: tuple[int, ...]
    times: int
    channels: int
    load: Callable[[int, int], np.ndarray]
    calibration: Calibration
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Planes:
    """A format that is read plane by plane: `read` takes an index along each of the `sizes`.

    Axes are named by letters: Z, T, C, P for positions, and Q or I where the file does not say.
    The names of a `trusted` file are those of a microscope, not a default of its writer.
    """

    sizes: Mapping[str, int]
    shape: tuple[int, int]
    read: Callable[[dict[str, int]], np.ndarray]
    calibration: Calibration
    trusted: bool = True

    def images(self, settings: StackSettings) -> Iterator[Image]:
        """An image for each stage position."""
        depth = self._depth(settings)
        places = [axis for axis in self.sizes if axis[0] in _PLACES and axis != depth]
        for place in product(*(range(self.sizes[axis]) for axis in places)):
            yield self._image(depth, dict(zip(places, place, strict=True)), settings)

    def _depth(self, settings: StackSettings) -> str | None:
        """The axis of the slices. Programs that are not told store them as times or channels."""
        long = {axis: size for axis, size in self.sizes.items() if size > 1}
        if (asked := _AXES.get(settings.slices)) in long or "Z" in long:
            return asked if asked in long else "Z"
        possible = [
            axis
            for axis, size in long.items()
            if axis[0] in "QIT" or (size > _MOST_CHANNELS and not self.trusted)
        ]
        return max(possible, key=long.__getitem__, default=None)

    def _image(self, depth: str | None, place: dict[str, int], settings: StackSettings) -> Image:
        rest = {a: size for a, size in self.sizes.items() if a != depth and a not in place}
        channels = {axis: size for axis, size in rest.items() if axis != "T"}
        slices = self.sizes[depth] if depth else 1

        def load(time: int, channel: int) -> np.ndarray:
            index = np.unravel_index(channel, (*channels.values(), 1))
            fixed = place | dict(zip(channels, map(int, index), strict=False))
            fixed |= {"T": time} if "T" in rest else {}
            return _stacked((self.read(fixed | {depth or "Z": z}) for z in range(slices)), slices)

        notes: tuple[str, ...] = ()
        if depth in _WORDS and settings.slices == "auto":
            notes = (f"its {slices} {_WORDS[depth]} were taken as slices, as it has no others",)
        counts = rest.get("T", 1), math.prod(channels.values())
        return Image((slices, *self.shape), *counts, load, self.calibration, notes)


def _stacked(planes: Iterator[np.ndarray], count: int) -> np.ndarray:
    """Unlike `np.stack`, this never holds the planes twice."""
    first = next(planes)
    volume = np.empty((count, *first.shape), first.dtype.newbyteorder("="))
    volume[0] = first
    for z, plane in enumerate(planes, start=1):
        volume[z] = plane
    return volume


def in_microns(sizes: Sequence[float], units: Sequence[str]) -> Point | None:
    """Three lengths in µm, or None if one is not positive or has no unit of length."""
    x, y, z = (size * (microns_in(unit) or 0) for size, unit in zip(sizes, units, strict=True))
    return (x, y, z) if all(0 < length < np.inf for length in (x, y, z)) else None

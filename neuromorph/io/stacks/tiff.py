"""TIFF stacks, with the voxel sizes of ImageJ and OME."""

import logging
import math
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from tifffile import TiffFile

from neuromorph.errors import InputError, NeuromorphError, blaming
from neuromorph.io.sidecars import Point
from neuromorph.io.stacks.stack import Stack, choose, in_microns
from neuromorph.io.text import open_binary
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits
from neuromorph.settings.stack import StackSettings

_MOST_CHANNELS = 4
_CUT_SHORT = "the file is cut short or damaged. Export or copy it again."


class _Complaints(logging.Handler):
    """tifffile logs an error where a file breaks off, and goes on with the slices that it has."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR and "TiffTag" not in record.getMessage():
            raise InputError(_CUT_SHORT)


def read_tiff(path: Path, settings: StackSettings, limits: Limits = DEFAULT_LIMITS) -> Stack:
    """The channel and time point that the settings name."""
    complaints = _Complaints()
    logging.getLogger("tifffile").addHandler(complaints)
    try:
        with blaming(path), open_binary(path) as file, TiffFile(file) as tiff:
            notes: list[str] = []
            voxels, channels = _select(*_read(tiff, limits, notes), settings, notes)
            return Stack(
                voxels.T,
                _voxel_size(tiff),
                notes=tuple(notes),
                channel=settings.channel or 1,
                channels=channels,
            )
    except (NeuromorphError, MemoryError):
        raise
    except Exception as error:  # tifffile and its codecs share no class of error.
        raise InputError(f"{path}: this is not a readable TIFF file ({error!s:.100}).") from error
    finally:
        logging.getLogger("tifffile").removeHandler(complaints)


def _read(tiff: TiffFile, limits: Limits, notes: list[str]) -> tuple[np.ndarray, str]:
    """The first image, and a letter for each of its axes."""
    first, *others = tiff.series
    if others and len(first.pages) == 1 and all(other.shape == first.shape for other in others):
        limits.check("voxels", math.prod(first.shape) * len(tiff.series))
        return np.stack([series.asarray() for series in tiff.series]), f"Z{first.axes}"
    limits.check("voxels", math.prod(first.shape))
    if others:
        notes.append(f"the first of its {len(tiff.series)} images was taken")
    return first.asarray(maxworkers=1), first.axes


def _select(
    array: np.ndarray, axes: str, settings: StackSettings, notes: list[str]
) -> tuple[np.ndarray, int]:
    """The (z, y, x) voxels of one channel at one time."""
    sizes = {i: size for i, size in enumerate(array.shape) if axes[i] not in "YX" and size > 1}
    # Programs that are not told store slices as channels, times or nothing at all.
    could_be_depth = [i for i in sizes if axes[i] in "QIT" or sizes[i] > _MOST_CHANNELS]
    depth = (
        axes.find("Z") if "Z" in axes else max(could_be_depth, key=sizes.__getitem__, default=-1)
    )
    if depth not in sizes:
        raise InputError("this is a single image, not a stack. Save all the slices in one file.")
    del sizes[depth]
    times = [i for i in sizes if axes[i] == "T"]
    channels = [i for i in sizes if i not in times]
    planes = array.transpose(
        *times, *channels, depth, *(i for i in range(array.ndim) if i != depth and i not in sizes)
    )
    counts = [math.prod(sizes[i] for i in group) for group in (times, channels)]
    height, width = (array.shape[axes.index(axis)] for axis in "YX")
    return planes.reshape(*counts, -1, height, width)[
        choose(settings.time_point, counts[0], "time_point", notes),
        choose(settings.channel, counts[1], "channel", notes),
    ], counts[1]


def _voxel_size(tiff: TiffFile) -> Point | None:
    with suppress(LookupError, ValueError, TypeError, ArithmeticError, ElementTree.ParseError):
        if tiff.ome_metadata:
            pixels = ElementTree.fromstring(tiff.ome_metadata).findall(".//{*}Pixels")[0].attrib
            sizes = [float(pixels[f"PhysicalSize{axis}"]) for axis in "XYZ"]
            return in_microns(sizes, [pixels.get(f"PhysicalSize{a}Unit", "µm") for a in "XYZ"])
        if imagej := tiff.imagej_metadata:
            tags = tiff.pages.first.tags
            per_unit = [tags[f"{axis}Resolution"].value for axis in "XY"]
            sizes = [*(units / pixels for pixels, units in per_unit), abs(float(imagej["spacing"]))]
            units = [str(imagej.get(key, imagej["unit"])) for key in ("unit", "yunit", "zunit")]
            return in_microns(sizes, units)
    return None

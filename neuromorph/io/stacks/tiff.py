"""TIFF stacks, with the axes and voxel sizes of ImageJ, OME and tifffile."""

import json
import logging
import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from tifffile import RESUNIT, TiffFile, TiffPageSeries

from neuromorph.errors import InputError
from neuromorph.io.containers import image_files, ome_document
from neuromorph.io.stacks.image import Calibration, Image, Planes, in_microns
from neuromorph.settings.stack import StackSettings

_CUT_SHORT = "the file is cut short or damaged. Export or copy it again."
_NO_CALIBRATION = (LookupError, ValueError, TypeError, ArithmeticError)
_SIZE_KEYS = ("spacing", "voxel_size", "voxelsize", "pixel_size", "scale", "resolution")
# Pixels wider than this, in µm, are a printer's dots, as at 72 or 300 to the inch.
_WIDEST_PIXEL = 30.0
# A slice is within these multiples of a pixel's width.
_USUAL_ASPECT = (0.1, 50.0)


class _Complaints(logging.Handler):
    """tifffile logs an error where a file breaks off, and goes on with the slices that it has."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR and "TiffTag" not in record.getMessage():
            raise InputError(_CUT_SHORT)


@contextmanager
def open_tiff(path: Path, settings: StackSettings) -> Iterator[list[Image]]:
    """The images that have planes in this file, with those of their planes that lie beside it."""
    complaints, logger = _Complaints(), logging.getLogger("tifffile")
    ome, source = _ome(path)
    own = {} if ome is None else _own_images(ome, source, path)
    apart = ElementTree.tostring(ome, "unicode") if ome is not None and source != path else None
    logger.addHandler(complaints)
    try:
        with TiffFile(path, omexml=apart) as tiff:
            len(tiff.pages)  # Only counting them finds pages that lead round in a circle.
            yield [image for each in _all_planes(tiff, own) for image in each.images(settings)]
    finally:
        logger.removeHandler(complaints)


def _ome(path: Path) -> tuple[Element | None, Path]:
    try:
        ome, source = ome_document(path)
    except FileNotFoundError as error:
        raise InputError(_missing(Path(error.filename))) from None
    except (ElementTree.ParseError, LookupError):
        return None, path
    return (ome, source) if ome.tag.endswith("OME") else (None, path)


def _own_images(ome: Element, source: Path, path: Path) -> dict[int, Element]:
    """The images with planes in `path` by their number, all of whose files must be there."""
    images = dict(enumerate(ome.findall("{*}Image")))
    files = {i: image_files(image, ome, source) for i, image in images.items()}
    # A file that none of them names was renamed, and is whole if they name just one.
    own = [i for i in images if path in files[i]] or list(images)
    for named in (files[i] for i in own if len(files[i]) > 1):
        if absent := [file for file in named if not file.is_file()]:
            raise InputError(_missing(absent[0]))
    return {i: images[i] for i in own}


def _missing(file: Path) -> str:
    return f"a part of the image is in {file.name}, which is missing. Put it in the same folder."


def _all_planes(tiff: TiffFile, own: Mapping[int, Element]) -> list[Planes]:
    if own and tiff.series[0].kind == "ome" and max(own) < len(tiff.series):
        found = [_ome_planes(tiff.series[i], image) for i, image in own.items()]
    else:
        calibration = _ome_calibration(next(iter(own.values()))) if own else _calibration(tiff)
        found = [_planes(series, calibration, trusted=False) for series in tiff.series]
    first = found[0]
    is_flat = "Z" not in first.sizes and len(tiff.series[0]) == 1
    if len(found) == 1 or not is_flat or any(each.shape != first.shape for each in found):
        return found
    # Slices that were saved one by one. In OME-TIFF, such images are stage positions.
    axis = "P" if own else "Z"
    sizes = {axis: len(found), **first.sizes}
    return [replace(first, sizes=sizes, read=lambda index: found[index[axis]].read(index))]


def _ome_planes(series: TiffPageSeries, image: Element) -> Planes:
    """tifffile calls the first axis of any array channels, if it is told nothing at all."""
    pixels = image.findall("{*}Pixels")[0]
    is_told = "PhysicalSizeX" in pixels.attrib or any("Name" in part.attrib for part in pixels)
    return _planes(series, _ome_calibration(image), trusted=is_told)


def _planes(series: TiffPageSeries, calibration: Calibration, trusted: bool) -> Planes:
    """A series' last axes lie within a page, and the others count its pages."""
    letters, shape = series.axes, series.shape
    axes = [a if letters.index(a) == i else f"{a}{i}" for i, a in enumerate(letters)]
    sizes = dict(zip(axes, shape, strict=True))
    is_colour = sizes.get("S") in (3, 4)
    whole = ["Y", "X", "S"] if is_colour else ["Y", "X"]
    split = next(i for i in range(len(shape)) if math.prod(shape[i:]) <= series.keyframe.size)
    kept = [axis for axis in axes[split:] if axis in whole]

    @lru_cache(maxsize=1)
    def page(number: int) -> np.ndarray:
        return _page(series, number).reshape(shape[split:])

    def read(index: dict[str, int]) -> np.ndarray:
        number = np.ravel_multi_index([*(index[a] for a in axes[:split]), 0], (*shape[:split], 1))
        within = tuple(slice(None) if axis in whole else index[axis] for axis in axes[split:])
        plane = page(int(number))[within].transpose([kept.index(axis) for axis in whole])
        return plane[..., :3] if is_colour else plane

    others = {axis: size for axis, size in sizes.items() if axis not in whole}
    return Planes(others, (sizes["Y"], sizes["X"]), read, calibration, trusted)


def _page(series: TiffPageSeries, number: int) -> np.ndarray:
    first = series.keyframe
    if series.dataoffset is not None and series.parent:
        # ImageJ lists only the first page of a file of over 4 GB.
        file, kind = series.parent.filehandle, series.dtype.newbyteorder(series.parent.byteorder)
        if series.dataoffset + (number + 1) * first.nbytes > file.size:
            raise InputError(_CUT_SHORT)
        return file.read_array(kind, first.size, series.dataoffset + number * first.nbytes)
    page = series[number] if number < len(series) else None
    if page is None:
        raise InputError("some of its slices are missing. Export or copy it again.")
    with warnings.catch_warnings(action="ignore"):  # Of opening another file of the image again.
        return page.asarray(maxworkers=1)


def _ome_calibration(image: Element) -> Calibration:
    with suppress(*_NO_CALIBRATION):
        return _physical_sizes(image.findall("{*}Pixels")[0].attrib)
    return Calibration()


def _physical_sizes(facts: Mapping[str, Any]) -> Calibration:
    sizes = [float(facts[f"PhysicalSize{axis}"]) for axis in "XYZ"]
    return Calibration(in_microns(sizes, [facts.get(f"PhysicalSize{a}Unit", "µm") for a in "XYZ"]))


def _calibration(tiff: TiffFile) -> Calibration:
    with suppress(*_NO_CALIBRATION):
        if tiff.imagej_metadata:
            return _imagej_calibration(tiff, tiff.imagej_metadata)
        return _json_calibration(tiff, json.loads(tiff.pages.first.description))
    return Calibration()


def _pixel_size(tiff: TiffFile) -> list[float]:
    per_unit = (tiff.pages.first.tags[f"{axis}Resolution"].value for axis in "XY")
    return [units / pixels for pixels, units in per_unit]


def _imagej_calibration(tiff: TiffFile, facts: Mapping[str, Any]) -> Calibration:
    """ImageJ leaves out a `spacing` of 1, and counts its origin in voxels from the first."""
    units = [str(facts.get(key, facts["unit"])) for key in ("unit", "yunit", "zunit")]
    size = in_microns([*_pixel_size(tiff), abs(float(facts.get("spacing", 1)))], units)
    if size is None or (units[0].startswith(("in", "cm")) and size[0] > _WIDEST_PIXEL):
        return Calibration()
    x, y, z = (
        0.0 - float(facts.get(f"{a}origin", 0)) * s for a, s in zip("xyz", size, strict=True)
    )
    if "spacing" in facts:
        return Calibration(size, (x, y, z))
    if not _USUAL_ASPECT[0] <= size[2] / size[0] <= _USUAL_ASPECT[1]:
        return Calibration()
    doubt = (
        f"it stores no spacing of slices, which for ImageJ means {size[2]:g} µm; if that was never "
        "set, give --voxel-size"
    )
    return Calibration(size, (x, y, z), (doubt,))


def _json_calibration(tiff: TiffFile, facts: Mapping[str, Any]) -> Calibration:
    """Sizes in the order of the array's axes, or just that of z beside the TIFF's resolution."""
    if "PhysicalSizeX" in facts:
        return _physical_sizes(facts)
    given = facts[next(filter(facts.__contains__, _SIZE_KEYS), "spacing")]
    unit = facts["unit"] if "unit" in facts else facts["units"]
    if isinstance(given, list):
        axes = str(facts.get("axes", "")).upper()
        order = axes if len(axes) == len(given) and "Z" in axes else "ZYX"
        sizes = dict(zip(order, given, strict=True))
        units = dict(
            zip(order, unit if isinstance(unit, list) else [unit] * len(given), strict=True)
        )
        return Calibration(
            in_microns([float(sizes[a]) for a in "XYZ"], [str(units[a]) for a in "XYZ"])
        )
    pixel, tagged = _pixel_size(tiff), tiff.pages.first.resolutionunit
    if pixel == [1, 1] and tagged == RESUNIT.NONE:
        return Calibration()
    # Inches are what tifffile writes when it is given no unit.
    across = {RESUNIT.CENTIMETER: "cm", RESUNIT.MILLIMETER: "mm", RESUNIT.MICROMETER: "um"}
    in_plane = across.get(RESUNIT(tagged), str(unit))
    return Calibration(in_microns([*pixel, abs(float(given))], [in_plane, in_plane, str(unit)]))

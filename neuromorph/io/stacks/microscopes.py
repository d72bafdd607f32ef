"""The files of Zeiss, Leica and Nikon microscopes, through the libraries of an extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from neuromorph.errors import InputError, MissingDependencyError
from neuromorph.io.stacks.image import Calibration, Image, Planes, in_microns
from neuromorph.settings.stack import StackSettings

_METRES = ("m", "m", "m")


@contextmanager
def open_czi(path: Path, settings: StackSettings) -> Iterator[list[Image]]:
    """An image for each scene. Its tiles are put together."""
    with _needing_the_extra(path):
        from pylibCZIrw.czi import open_czi as opened

    with opened(str(path.absolute())) as czi:
        distances = ElementTree.fromstring(czi.raw_metadata).iterfind(".//Scaling/Items/Distance")
        steps = {step.get("Id"): float(step.findtext("Value") or 0) for step in distances}
        calibration = Calibration(in_microns([steps.get(axis, 0) for axis in "XYZ"], _METRES))
        sizes = {axis: czi.total_bounding_box[axis][1] for axis in "TCZ"}

        def read(scene: int | None, index: dict[str, int]) -> np.ndarray:
            plane = czi.read(plane=index, scene=scene)
            return plane[..., 0] if plane.shape[2] == 1 else plane[..., 2::-1]  # Blue comes first.

        scenes: Any = czi.scenes_bounding_rectangle or {None: czi.total_bounding_rectangle}
        found = (
            Planes(sizes, (box.h, box.w), partial(read, scene), calibration)
            for scene, box in scenes.items()
        )
        yield [image for planes in found for image in planes.images(settings)]


@contextmanager
def open_lif(path: Path, settings: StackSettings) -> Iterator[list[Image]]:
    """An image for each series, and for each tile of a series."""
    with _needing_the_extra(path):
        from liffile import LifFile

    with LifFile(path) as lif:
        series = [each for each in lif.images if not each.is_flim and {"X", "Y"} <= {*each.sizes}]
        if not series:
            raise InputError("it holds no image in x and y. Export the stack as OME-TIFF.")
        yield [image for each in series for image in _lif_planes(each).images(settings)]


def _lif_planes(series: Any) -> Planes:
    places = [series.coords.get(axis, ()) for axis in "XYZ"]
    steps = [abs(float(at[1] - at[0])) if len(at) > 1 else 0.0 for at in places]
    sizes = {axis: size for axis, size in series.sizes.items() if axis not in ("X", "Y", "S")}

    def read(index: dict[str, int]) -> np.ndarray:
        return series.frame(**{axis: index[axis] for axis in sizes})

    shape = series.sizes["Y"], series.sizes["X"]
    return Planes(sizes, shape, read, Calibration(in_microns(steps, _METRES)))


@contextmanager
def open_nd2(path: Path, settings: StackSettings) -> Iterator[list[Image]]:
    """An image for each stage position."""
    with _needing_the_extra(path):
        from nd2 import ND2File

    with ND2File(path) as nd2:
        sizes = {axis: size for axis, size in nd2.sizes.items() if axis not in ("X", "Y", "S")}
        # A frame holds all the channels.
        loops = {axis: size for axis, size in sizes.items() if axis != "C"}

        def read(index: dict[str, int]) -> np.ndarray:
            number = np.ravel_multi_index([*(index[a] for a in loops), 0], (*loops.values(), 1))
            if number >= nd2.attributes.sequenceCount:
                raise InputError("the recording was stopped before this stack was whole.")
            frame = nd2.read_frame(int(number))
            # A copy, since the file cannot be closed while an array looks into it.
            return np.array(frame[index["C"]] if "C" in sizes else frame)

        shape = nd2.sizes["Y"], nd2.sizes["X"]
        yield list(Planes(sizes, shape, read, _nd2_calibration(nd2)).images(settings))


def _nd2_calibration(nd2: Any) -> Calibration:
    """The library gives 1 µm for any axis that was not calibrated."""
    if nd2.is_legacy or not nd2.metadata.channels:
        return Calibration()
    volume = nd2.metadata.channels[0].volume
    sizes = np.multiply(volume.axesCalibration, volume.axesCalibrated).tolist()
    return Calibration(in_microns(sizes, ["um"] * 3))


@contextmanager
def _needing_the_extra(path: Path) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise MissingDependencyError(
            f"{path}: {path.suffix.lower()} files need an extra. Install it with "
            "pip install 'neuromorph[microscopes]', or export the stack as OME-TIFF."
        ) from error


OPENERS = {".czi": open_czi, ".lif": open_lif, ".nd2": open_nd2}

"""Imaris .ims stacks, which are HDF5 files."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np

from neuromorph.errors import InputError
from neuromorph.io.stacks.image import Calibration, Image, in_microns
from neuromorph.settings.stack import StackSettings


@contextmanager
def open_ims(path: Path, settings: StackSettings) -> Iterator[list[Image]]:
    """The file's one image, at full resolution."""
    with path.open("rb") as file, h5py.File(file, "r") as imaris:
        times = imaris["DataSet/ResolutionLevel 0"]
        first = times["TimePoint 0/Channel 0"]
        nodes = imaris.get("DataSetInfo/Image"), first
        facts = {key: _text(value) for node in nodes if node for key, value in node.attrs.items()}
        # The stored array is padded to whole chunks.
        x, y, z = (
            int(facts.get(f"ImageSize{axis}") or facts.get(axis) or stored)
            for axis, stored in zip("XYZ", first["Data"].shape[::-1], strict=True)
        )

        def load(time: int, channel: int) -> np.ndarray:
            data = times[f"TimePoint {time}/Channel {channel}/Data"]
            _load_filters(data)
            return data[:z, :y, :x]

        counts = len(times), len(times["TimePoint 0"])
        yield [Image((z, y, x), *counts, load, _calibration(facts, (x, y, z)))]


def _load_filters(data: h5py.Dataset) -> None:
    """Newer releases of Imaris compress with LZ4, which HDF5 reads only through a plugin."""
    pipeline = data.id.get_create_plist()
    filters = [pipeline.get_filter(i)[0] for i in range(pipeline.get_nfilters())]
    if not all(map(h5py.h5z.filter_avail, filters)):
        import hdf5plugin  # noqa: F401 - importing it registers the filters
    if unknown := [code for code in filters if not h5py.h5z.filter_avail(code)]:
        raise InputError(
            f"its compression (HDF5 filter {unknown[0]}) is not read. Save it again with gzip or "
            "LZ4, or export it as OME-TIFF."
        )


def _calibration(facts: dict[str, str], shape: tuple[int, ...]) -> Calibration:
    """The extents are those of the outer faces."""
    with suppress(LookupError, ValueError):
        low, high = ([float(facts[f"Ext{end}{i}"]) for i in range(3)] for end in ("Min", "Max"))
        steps = np.subtract(high, low) / shape
        if size := in_microns(steps.tolist(), [facts.get("Unit") or "um"] * 3):
            x, y, z = ((low / steps + 0.5) * size).tolist()
            return Calibration(size, (x, y, z))
    return Calibration()


def _text(value: object) -> str:
    """Imaris stores every attribute as an array of single letters."""
    parts = np.ravel(np.asarray(value)).tolist()
    raw = b"".join(part if isinstance(part, bytes) else str(part).encode() for part in parts)
    return raw.replace(b"\xc2\xb5", b"u").replace(b"\xb5", b"u").decode("latin-1")

"""Imaris .ims stacks, which are HDF5 files."""

import math
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np

from neuromorph.errors import InputError, blaming
from neuromorph.io.sidecars import Point
from neuromorph.io.stacks.stack import Stack, choose, in_microns
from neuromorph.io.text import open_binary
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits
from neuromorph.settings.stack import StackSettings


def read_ims(path: Path, settings: StackSettings, limits: Limits = DEFAULT_LIMITS) -> Stack:
    """The channel and time point that the settings name, at full resolution."""
    with blaming(path), open_binary(path) as file:
        try:
            with h5py.File(file, "r") as imaris:
                return _read(imaris, settings, limits)
        except InputError:
            raise
        except (OSError, LookupError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                "this is not a readable Imaris 5 file. Save it again uncompressed or with gzip, "
                "or export it as OME-TIFF."
            ) from error


def _read(imaris: h5py.File, settings: StackSettings, limits: Limits) -> Stack:
    notes: list[str] = []
    times = imaris["DataSet/ResolutionLevel 0"]
    channels = times[f"TimePoint {choose(settings.time_point, len(times), 'time_point', notes)}"]
    channel = channels[f"Channel {choose(settings.channel, len(channels), 'channel', notes)}"]
    image = imaris.get("DataSetInfo/Image")
    facts = {
        key: _text(value) for node in (image, channel) if node for key, value in node.attrs.items()
    }
    # The stored array is padded to whole chunks.
    x, y, z = (
        int(facts.get(f"ImageSize{axis}") or facts.get(axis) or stored)
        for axis, stored in zip("XYZ", channel["Data"].shape[::-1], strict=True)
    )
    limits.check("voxels", math.prod((x, y, z)))
    voxels = channel["Data"][:z, :y, :x].T
    return Stack(
        voxels, *_placement(facts, voxels.shape), tuple(notes), settings.channel or 1, len(channels)
    )


def _placement(facts: dict[str, str], shape: tuple[int, ...]) -> tuple[Point | None, Point]:
    """The voxel size, and the centre of the first voxel. The extents are the outer faces'."""
    with suppress(LookupError, ValueError):
        low, high = ([float(facts[f"Ext{end}{i}"]) for i in range(3)] for end in ("Min", "Max"))
        steps = np.subtract(high, low) / shape
        if size := in_microns(steps.tolist(), [facts.get("Unit") or "um"] * 3):
            x, y, z = ((low / steps + 0.5) * size).tolist()
            return size, (x, y, z)
    return None, (0.0, 0.0, 0.0)


def _text(value: object) -> str:
    """Imaris stores every attribute as an array of single letters."""
    parts = np.ravel(np.asarray(value)).tolist()
    raw = b"".join(part if isinstance(part, bytes) else str(part).encode() for part in parts)
    return raw.replace(b"\xc2\xb5", b"u").replace(b"\xb5", b"u").decode("latin-1")

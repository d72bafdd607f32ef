"""Image stacks, whatever their format. Only the chosen channel and time point are loaded."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from neuromorph.errors import InputError, NeuromorphError, blaming
from neuromorph.io.sidecars import Point
from neuromorph.io.stacks.image import Image
from neuromorph.io.text import open_binary
from neuromorph.mesh.contents import colour_labels, structure_of
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits
from neuromorph.settings.stack import StackSettings

_COLOURS = ("red", "green", "blue")
_FORMATS = {".ims": "Imaris 5", ".czi": "CZI", ".lif": "LIF", ".nd2": "ND2"}
# With less than this share of its variance in structures, a channel may hold only noise.
_FAINT = 0.1
# Another is taken in its place only if that has this many times more, and more than chance gives.
_CLEARER = 5
_CHANCE = 5
_MOST_CHANNELS_TRIED = 8


@dataclass(frozen=True)
class Stack:
    """One channel at one time. `voxels` is indexed by x, y, z.

    `voxel_size` is in µm, or None if the file does not say. `origin` is the first voxel's centre.
    This is `channel`, counted from 1, of the file's `channels`; colours count as channels.
    `calibration_notes` are doubts about `voxel_size`, which matter only if that is used.
    """

    voxels: np.ndarray
    voxel_size: Point | None
    origin: Point = (0.0, 0.0, 0.0)
    notes: tuple[str, ...] = ()
    channel: int = 1
    channels: int = 1
    calibration_notes: tuple[str, ...] = ()


def read_stack(path: Path, settings: StackSettings, limits: Limits = DEFAULT_LIMITS) -> Stack:
    """The image, channel and time point that the settings name. A choice that is made is noted."""
    with _opened(path, settings) as images:
        notes: list[str] = []
        image = _chosen_image(images, settings, notes)
        limits.check("voxels", math.prod(image.shape))
        time = _choose(settings.time_point, image.times, "time_point", notes)
        voxels, channel, channels = _chosen_channel(image, time, settings, notes)
    known, told = image.calibration, (*image.notes, *notes)
    return Stack(voxels.T, known.voxel_size, known.origin, told, channel + 1, channels, known.notes)


def read_channels(
    path: Path, settings: StackSettings, limits: Limits = DEFAULT_LIMITS
) -> Iterator[Stack]:
    """Each channel in turn at the time point that the settings name, loaded as it is asked for."""
    channel = channels = 1
    while channel <= channels:
        stack = read_stack(path, settings.model_copy(update={"channel": channel}), limits)
        channel, channels = channel + 1, stack.channels
        yield stack


def calibrated(stack: Stack, voxel_size: Point | None) -> Stack:
    """The stack with the voxel size that the user gave, or else with its own and any doubts."""
    if voxel_size:
        return replace(stack, voxel_size=voxel_size)
    if stack.voxel_size is None:
        raise InputError(
            "the stack stores no voxel size, or not along all three axes. "
            "Give one with --voxel-size X,Y,Z (µm)."
        )
    doubts = stack.calibration_notes
    if stack.voxel_size == (1, 1, 1):
        doubts = ("its voxels are 1 µm cubes, as if never calibrated; if so, give --voxel-size",)
    return replace(stack, notes=stack.notes + doubts)


@contextmanager
def _opened(path: Path, settings: StackSettings) -> Iterator[Sequence[Image]]:
    open_binary(path).close()
    try:
        with blaming(path), _open(path, settings) as images:
            yield images
    except (NeuromorphError, MemoryError):
        raise
    except Exception as error:  # The libraries and their codecs share no class of error.
        kind = _FORMATS.get(path.suffix.lower(), "TIFF")
        cause = " ".join(str(error).split())
        raise InputError(f"{path}: this is not a readable {kind} file ({cause:.100}).") from error


def _open(path: Path, settings: StackSettings) -> AbstractContextManager[Sequence[Image]]:
    from neuromorph.io.stacks import ims, microscopes, tiff

    openers = {".ims": ims.open_ims, **microscopes.OPENERS}
    return openers.get(path.suffix.lower(), tiff.open_tiff)(path, settings)


def _chosen_image(images: Sequence[Image], settings: StackSettings, notes: list[str]) -> Image:
    """Unless told, the first that is a stack: a microscope's file may start with snapshots."""
    first = next((i for i, image in enumerate(images) if image.shape[0] > 1), None)
    image = images[_choose(settings.image, len(images), "image", notes, first or 0)]
    if image.shape[0] > 1:
        return image
    others = {"channels": image.channels, "images": len(images)}
    if what := next((word for word, count in others.items() if count > 1), None):
        raise InputError(
            f"it has only one slice, of {others[what]} {what}, so it is no stack. If those are "
            f"slices, give --set stack.slices={what}."
        )
    raise InputError("this is a single image, not a stack. Save all the slices in one file.")


def _choose(wanted: int | None, count: int, what: str, notes: list[str], usual: int = 0) -> int:
    """The index from 0 of an `image`, `channel` or `time_point`."""
    words = what.replace("_", " ")
    if wanted is None and count > 1:
        notes.append(f"{words} {usual + 1} of {count} was taken; choose with --set stack.{what}=N")
    if wanted and wanted > count:
        raise InputError(f"it has no {words} {wanted}, only {count}.")
    return wanted - 1 if wanted else usual


def _chosen_channel(
    image: Image, time: int, settings: StackSettings, notes: list[str]
) -> tuple[np.ndarray, int, int]:
    """The (z, y, x) voxels, which channel they are, from 0, and how many there are."""
    channel = min(settings.channel or 1, image.channels) - 1
    voxels = image.load(time, channel)
    if voxels.ndim == 4 and image.channels == 1:
        return *_from_colours(voxels, settings, notes), len(_COLOURS)
    if settings.channel is None and image.channels > 1:
        channel = _with_signal(image, time, voxels)
        voxels = image.load(time, channel) if channel else voxels
        notes += ["channel 1 shows nothing but noise"] if channel else []
    _choose(settings.channel, image.channels, "channel", notes, channel)
    return voxels.max(axis=3) if voxels.ndim == 4 else voxels, channel, image.channels


def _with_signal(image: Image, time: int, first: np.ndarray) -> int:
    """The first channel, unless it is blank or mere noise and another is not."""
    share, _, pairs = structure_of(first)
    if share >= _FAINT:
        return 0
    tried = range(1, min(image.channels, _MOST_CHANNELS_TRIED))
    shares = [structure_of(image.load(time, channel))[0] for channel in tried]
    is_clear = max(shares) > max(_CLEARER * share, _CHANCE / math.sqrt(pairs))
    return 1 + int(np.argmax(shares)) if is_clear else 0


def _from_colours(
    voxels: np.ndarray, settings: StackSettings, notes: list[str]
) -> tuple[np.ndarray, int]:
    """Labels if the colours are that, and else the colour with the most signal."""
    colours = [voxels[..., i] for i in range(len(_COLOURS))]
    if settings.channel:
        return colours[
            _choose(settings.channel, len(colours), "channel", notes)
        ], settings.channel - 1
    if all(np.array_equal(colours[0], other) for other in colours[1:]):
        return colours[0], 0
    could_be_labels = settings.threshold is None and settings.content in ("auto", "labels")
    labels = colour_labels(voxels, settings.content == "labels") if could_be_labels else None
    if labels is not None:
        notes.append(f"its colours were taken as labels: {labels.max()}, besides the background")
        return labels, 0
    best = int(np.argmax([structure_of(colour)[1] for colour in colours]))
    notes.append(
        f"{_COLOURS[best]} (channel {best + 1} of 3) holds the most signal and was taken; "
        "choose with --set stack.channel=N"
    )
    return colours[best], best

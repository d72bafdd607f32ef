"""The objects in a 3D image: by a threshold, as a mask, or one a label. Axes are x, y, z."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError
from neuromorph.mesh.voxels import isosurface, mask_surface
from neuromorph.settings.stack import StackSettings

# A threshold within this many standard deviations of the background only splits the noise.
NOISE_WIDTHS = 4.0
SAMPLED_VOXELS = 2_000_000
AT_THE_EDGE = "it touches the edge of the stack, so it may be cut off; it was closed there"


@dataclass(frozen=True)
class ImagedObject:
    """A closed surface. `label` is its value in a label image, `threshold` that of intensities."""

    mesh: Trimesh
    notes: tuple[str, ...]
    label: int | None = None
    threshold: float | None = None


def find_objects(
    voxels: np.ndarray, spacing: Floats, origin: Floats, settings: StackSettings
) -> list[ImagedObject]:
    """One object for each label of a label image, and a single one for any other image."""
    voxels = np.nan_to_num(voxels, posinf=0, neginf=0) if voxels.dtype.kind == "f" else voxels
    if voxels.min() == voxels.max():
        raise InputError("all its voxels are equal, so it shows nothing. Check the channel.")
    content: str = settings.content
    if content == "auto":
        content = "intensity" if settings.threshold is not None else content_of(voxels)
    if content == "labels":
        return list(_labelled(voxels, spacing, origin))
    if content == "mask":
        inside, notes = _without_specks(voxels > voxels.min(), settings.smallest_piece)
        return [ImagedObject(mask_surface(inside, spacing, origin), notes)]
    return [_thresholded(voxels, spacing, origin, settings)]


def content_of(voxels: np.ndarray) -> str:
    """`mask` with two values; `labels` if most values fill solid blocks; else `intensity`."""
    low, high = voxels.min(), voxels.max()
    if ((voxels == low) | (voxels == high)).all():
        return "mask"
    shown = voxels != low
    if np.count_nonzero(shown[1:] & (voxels[1:] == voxels[:-1])) < np.count_nonzero(shown) / 2:
        return "intensity"
    values = np.unique(voxels[shown])
    solid = shown & (ndimage.maximum_filter(voxels, 2) == ndimage.minimum_filter(voxels, 2))
    is_labels = (values == np.round(values)).all() and 2 * len(np.unique(voxels[solid])) > len(
        values
    )
    return "labels" if is_labels else "intensity"


def automatic_threshold(field: Floats) -> float:
    """Otsu's threshold. Where a small object would let it split the noise, that above the noise."""
    sample = field.ravel(order="K")[:: field.size // SAMPLED_VOXELS + 1]
    background = np.median(sample)
    spread = background - np.quantile(sample, 0.16)
    floor = background + NOISE_WIDTHS * spread
    threshold = threshold_otsu(field)
    if threshold >= floor or not (field > floor).any():
        return float(threshold)
    bright = field[field > floor]
    return float(max(floor, (background + np.median(bright[bright >= threshold_otsu(bright)])) / 2))


def _thresholded(
    voxels: np.ndarray, spacing: Floats, origin: Floats, settings: StackSettings
) -> ImagedObject:
    widths = settings.smoothing * spacing.min() / spacing
    field = ndimage.gaussian_filter(voxels, widths, output=np.float32, mode="nearest")
    level = automatic_threshold(field) if settings.threshold is None else settings.threshold
    above = field > level
    if not above.any() or above.all():
        raise InputError(
            f"the threshold {level:g} is outside its intensities, {field.min():g} to "
            f"{field.max():g}. Give one between them."
        )
    inside, notes = _without_specks(above, settings.smallest_piece)
    field[above & ~inside] = field.min()
    return ImagedObject(isosurface(field, level, spacing, origin), notes, threshold=level)


def _labelled(voxels: np.ndarray, spacing: Floats, origin: Floats) -> Iterator[ImagedObject]:
    # Labels may be as large as 2^63, so they are renumbered.
    values = np.unique(voxels)
    numbers = np.searchsorted(values, voxels) + 1
    for value, box in zip(values, ndimage.find_objects(numbers), strict=True):
        if value != 0:
            padded = tuple(slice(max(side.start - 4, 0), side.stop + 4) for side in box)
            corner = origin + spacing * [side.start for side in padded]
            mask = voxels[padded] == value
            yield ImagedObject(mask_surface(mask, spacing, corner), _edge_notes(mask), int(value))


def _without_specks(mask: Bools, smallest: int) -> tuple[Bools, tuple[str, ...]]:
    """The mask without its small pieces, and notes. The largest piece always stays."""
    labels, count = ndimage.label(mask, structure=np.ones((3, 3, 3)))
    sizes = np.bincount(labels[mask], minlength=count + 1)
    kept = sizes >= min(smallest, sizes.max())
    mask, specks = kept[labels], count - np.count_nonzero(kept)
    dropped = (f"dropped {specks:,} specks of under {smallest} voxels",) if specks else ()
    return mask, (*dropped, *_edge_notes(mask))


def _edge_notes(mask: Bools) -> tuple[str, ...]:
    touches = any(mask.take([0, -1], axis).any() for axis in range(3))
    return (AT_THE_EDGE,) if touches else ()

"""The objects in a 3D image: by a threshold, as a mask, or one a label. Axes are x, y, z."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError
from neuromorph.mesh.contents import background_of, chosen_content, is_dark_on_bright
from neuromorph.mesh.voxels import isosurface, mask_surface
from neuromorph.settings.stack import StackSettings

# A threshold within this many standard deviations of the background only splits the noise.
NOISE_WIDTHS = 4.0
SAMPLED_VOXELS = 2_000_000
AT_THE_EDGE = "it touches the edge of the stack, so it may be cut off; it was closed there"
ODD_BACKGROUND = (
    "the value {} surrounds the rest and was taken as background; "
    "name another with --set stack.background=VALUE"
)
DARK_OBJECTS = (
    "it was taken to show dark objects on a bright ground; if not, give --set stack.background=dark"
)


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
    content = chosen_content(voxels, settings)
    if content == "intensity":
        return [_thresholded(voxels, spacing, origin, settings)]
    background, is_odd = background_of(voxels, settings)
    guess = (ODD_BACKGROUND.format(background),) if is_odd else ()
    if content == "labels":
        first, *others = _labelled(voxels, background, spacing, origin)
        return [replace(first, notes=guess + first.notes), *others]
    mask = voxels != (voxels.min() if background is None else background)
    inside, notes = _without_specks(mask, settings.smallest_piece)
    return [ImagedObject(mask_surface(inside, spacing, origin, keep_volume=True), guess + notes)]


def is_intensity(voxels: np.ndarray, settings: StackSettings) -> bool:
    """Whether the voxels are a microscope's own, and no mask or labels."""
    return chosen_content(voxels, settings) == "intensity"


def bright_on_dark(
    voxels: np.ndarray, settings: StackSettings
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Intensities in which the objects are the brighter part, and a note if that was a guess."""
    if not is_dark_on_bright(voxels, settings):
        return voxels, ()
    top = voxels.max() if voxels.dtype.kind != "i" else np.float32(voxels.max())
    return top - voxels, (DARK_OBJECTS,) if settings.background == "auto" else ()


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
    bright, guess = bright_on_dark(voxels, settings)

    def turned(value: float) -> float:
        """Between the stack's own intensities and those of `bright`, in either direction."""
        return float(value) if bright is voxels else float(voxels.max()) - float(value)

    widths = settings.smoothing * spacing.min() / spacing
    field = ndimage.gaussian_filter(bright, widths, output=np.float32, mode="nearest")
    level = automatic_threshold(field) if settings.threshold is None else turned(settings.threshold)
    above = field > level
    if not above.any() or above.all():
        low, high = sorted([turned(field.min()), turned(field.max())])
        raise InputError(
            f"the threshold {turned(level):g} is outside its intensities, {low:g} to {high:g}. "
            "Give one between them."
        )
    inside, notes = _without_specks(above, settings.smallest_piece)
    field[above & ~inside] = field.min()
    mesh = isosurface(field, level, spacing, origin)
    return ImagedObject(mesh, guess + notes, threshold=turned(level))


def _labelled(
    voxels: np.ndarray, background: float | None, spacing: Floats, origin: Floats
) -> Iterator[ImagedObject]:
    # Labels may be as large as 2^63, so they are renumbered.
    values = np.unique(voxels)
    numbers = np.searchsorted(values, voxels) + 1
    for value, box in zip(values, ndimage.find_objects(numbers), strict=True):
        if value != background:
            padded = tuple(slice(max(side.start - 4, 0), side.stop + 4) for side in box)
            corner = origin + spacing * [side.start for side in padded]
            mask = voxels[padded] == value
            mesh = mask_surface(mask, spacing, corner, keep_volume=True)
            yield ImagedObject(mesh, _edge_notes(mask), int(value))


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

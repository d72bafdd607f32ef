"""What the voxels of a 3D image hold, and which of them are background. Axes are x, y, z."""

import numpy as np
from scipy import ndimage

from neuromorph.errors import InputError
from neuromorph.settings.stack import StackSettings

# A value is plainly the background if it covers more than this share of the image's six sides.
MOST_OF_THE_SIDES = 0.6
# Objects are dark if the darkest lie this many times further from the ground than the brightest.
DARKER = 2.0
MOST_COLOURS = 2**16


def content_of(voxels: np.ndarray) -> str:
    """`mask` with two values; `labels` if most values fill solid blocks; else `intensity`."""
    low, high = voxels.min(), voxels.max()
    if ((voxels == low) | (voxels == high)).all():
        return "mask"
    commonest, share = _commonest_on_the_sides(voxels)
    shown = voxels != (commonest if share > MOST_OF_THE_SIDES else low)
    if np.count_nonzero(shown[1:] & (voxels[1:] == voxels[:-1])) < np.count_nonzero(shown) / 2:
        return "intensity"
    values = np.unique(voxels[shown])
    if (values != np.round(values)).any():
        return "intensity"
    # The second block finds labels that are one slice thick.
    solid = shown & (_is_even(voxels, (2, 2, 2)) | _is_even(voxels, (3, 3, 1)))
    return "labels" if 2 * len(np.unique(voxels[solid])) > len(values) else "intensity"


def chosen_content(voxels: np.ndarray, settings: StackSettings) -> str:
    """`mask`, `labels` or `intensity`: what the settings say, or else what the voxels show."""
    if settings.content != "auto":
        return settings.content
    return "intensity" if settings.threshold is not None else content_of(voxels)


def background_of(voxels: np.ndarray, settings: StackSettings) -> tuple[float | None, bool]:
    """The background value of a mask or of labels, if any, and whether that is a surprise.

    It is what surrounds the objects, and so covers more of the image's sides than of its inside.
    """
    low, high = voxels.min(), voxels.max()
    if settings.background != "auto":
        given = {"dark": low, "bright": high}.get(str(settings.background), settings.background)
        if not (voxels == given).any():
            raise InputError(f"no voxel has the value {given}. Check stack.background.")
        return given, False
    commonest, share = _commonest_on_the_sides(voxels)
    is_mask = ((voxels == low) | (voxels == high)).all()
    if share > MOST_OF_THE_SIDES and share >= np.mean(voxels == commonest):
        return commonest, bool(commonest != 0)
    if low == 0 or (not is_mask and (voxels == 0).any()):
        return 0, False
    if is_mask and share <= MOST_OF_THE_SIDES:
        raise InputError(
            f"either of its values, {low:g} and {high:g}, may be the background. "
            "Name it with --set stack.background=VALUE."
        )
    return (low, True) if is_mask else (None, False)


def is_dark_on_bright(voxels: np.ndarray, settings: StackSettings) -> bool:
    """Whether the objects among these intensities are darker than their ground, as in Golgi."""
    if settings.background in ("dark", "bright"):
        return settings.background == "bright"
    ground = float(np.median(_sides(voxels)))
    darkest, brightest = ground, ground
    for z in range(voxels.shape[2]):
        plane = voxels[..., z].astype(np.float32)
        # Aligning or rotating a stack leaves black margins, which are no objects.
        if not (plane[[0, -1]].all() and plane[:, [0, -1]].all()):
            plane[plane == 0] = ground
        plane = _binned(plane)
        darkest, brightest = min(darkest, plane.min()), max(brightest, plane.max())
    return bool(ground - darkest > DARKER * (brightest - ground))


def structure_of(voxels: np.ndarray) -> tuple[float, float, int]:
    """How alike voxels two rows apart are, in (z, y, x): correlation, covariance and pairs.

    Noise has neither. Along a row it would, as a detector is slow to settle.
    """
    squares, products, pairs = 0.0, 0.0, 0
    for plane in voxels:
        values = np.nan_to_num(plane.astype(np.float32), posinf=0, neginf=0)
        values -= values.mean()
        squares += float(np.square(values[2:]).sum())
        products += float((values[2:] * values[:-2]).sum())
        pairs += values[2:].size
    return products / squares if squares else 0.0, products / max(pairs, 1), max(pairs, 1)


def colour_labels(voxels: np.ndarray, surely: bool) -> np.ndarray | None:
    """A (z, y, x, 3) image of flat colours as labels from 1, with 0 for the background.

    None if the colours are shades, unless they `surely` are labels, or if only one is an object.
    """
    if voxels.dtype.kind != "u" or voxels.itemsize > 2:
        return None
    bits = 8 * voxels.itemsize
    packed = np.zeros(voxels.shape[:3], np.uint32 if bits == 8 else np.uint64)
    for colour in range(3):
        packed <<= bits
        packed |= voxels[..., colour]
    if not surely and content_of(packed.T) != "labels":
        return None
    background = _commonest_on_the_sides(packed)[0]
    colours = np.setdiff1d(packed, background)
    if len(colours) >= MOST_COLOURS:
        return None
    labels = np.searchsorted(colours, packed).astype(np.uint16) + np.uint16(1)
    labels[packed == background] = 0
    return labels


def _is_even(voxels: np.ndarray, block: tuple[int, int, int]) -> np.ndarray:
    return ndimage.maximum_filter(voxels, block) == ndimage.minimum_filter(voxels, block)


def _sides(voxels: np.ndarray) -> np.ndarray:
    ends = (np.moveaxis(voxels, axis, 0)[end] for axis in range(3) for end in (0, -1))
    return np.concatenate([side.ravel() for side in ends])


def _commonest_on_the_sides(voxels: np.ndarray) -> tuple[float, float]:
    """That value, and the share of the sides that it covers."""
    values, counts = np.unique(_sides(voxels), return_counts=True)
    return values[counts.argmax()], counts.max() / counts.sum()


def _binned(plane: np.ndarray) -> np.ndarray:
    """Means of 2 × 2 pixels, in which one hot or dead pixel counts for less."""
    rows = plane[:-1:2] + plane[1::2] if len(plane) > 1 else 2 * plane
    return (rows[:, :-1:2] + rows[:, 1::2] if rows.shape[1] > 1 else 2 * rows) / 4

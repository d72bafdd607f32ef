"""The check picture of a stack: its projection, with the centre lines and outlines found in it."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy import ndimage
from skimage.measure import find_contours
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.imaging.surfaces import GRID
from neuromorph.imaging.volume import Volume
from neuromorph.report.style import new_figure
from neuromorph.spine.dendrite import FoundSpine, SpinyDendrite

# Against noise, the projection is of slabs this thick, on pixels and under a blur of this size, µm.
SLAB = 1.0
PIXEL = 0.1
# The logarithm that brings out dim spines bends at this share of the brightest.
KNEE = 0.05
# Spines with a lower confidence are drawn in the colour of doubt.
SURE = 0.75
LINE_COLOUR, SURE_COLOUR, DOUBT_COLOUR = "#56B4E9", "#F0E442", "#FF6E3A"
INCHES_PER_UM = 0.2
INCHES = (7.0, 26.0)


@dataclass(frozen=True)
class Projection:
    """A stack seen along z. `grey` is (rows of y, columns of x), from 0 to 255.

    `bounds`, (2, 2), holds the lowest x and y that it covers and the highest, in µm.
    """

    grey: np.ndarray
    bounds: Floats


def projection(voxels: np.ndarray, voxel_size: ArrayLike, origin: ArrayLike) -> Projection:
    """The brightest that each column of voxels gets, on a scale that shows dim spines."""
    spacing, corner = np.asarray(voxel_size, float), np.asarray(origin, float)
    planes, brightest = max(round(SLAB / spacing[2]), 1), np.float32(-np.inf)
    for first in range(0, voxels.shape[2], planes):
        slab = Volume(voxels[..., first : first + planes], spacing, corner)
        slab = slab.binned([PIXEL, PIXEL, SLAB]).blurred([PIXEL, PIXEL, 0])
        brightest = np.fmax(brightest, slab.values[..., 0])
    low, high = np.nanquantile(brightest, [0.1, 0.999])
    shares = np.nan_to_num((brightest - low) / (high - low or 1)).clip(0, 1)
    grey = 255 * np.log1p(shares / KNEE) / np.log1p(1 / KNEE)
    return Projection(grey.T.round().astype(np.uint8), slab.bounds[:, :2])


def check_figure(name: str, view: Projection, dendrite: SpinyDendrite) -> Figure:
    """The projection with the dendrite's lines, and each spine's outline and number."""
    sides = np.ptp(view.bounds, axis=0)
    width, height = sides / sides.max() * np.clip(INCHES_PER_UM * sides.max(), *INCHES)
    figure = new_figure(max(width, INCHES[0]) + 0.7, height + 1.0)
    axes = figure.subplots()
    (left, top), (right, bottom) = view.bounds
    axes.imshow(view.grey, cmap="gray", vmin=0, vmax=255, extent=(left, right, bottom, top))
    axes.autoscale(False)
    lines = [branch.points[:, :2] for branch in dendrite.branches]
    axes.add_collection(LineCollection(lines, colors=LINE_COLOUR, linewidths=1.0))
    for number, spine in enumerate(dendrite.spines, start=1):
        _draw_spine(axes, number, spine)
    title = (
        f"{name}: {len(dendrite.spines)} spines on {dendrite.length:.0f} µm of dendrite (blue)\n"
        f"Yellow spines have a confidence of {SURE} or more, and orange ones less"
    )
    axes.set(title=title, xlabel="x (µm)", ylabel="y (µm)")
    return figure


def _draw_spine(axes: Axes, number: int, spine: FoundSpine) -> None:
    colour, line = SURE_COLOUR if spine.confidence >= SURE else DOUBT_COLOUR, _outline(spine.mesh)
    axes.plot(*line.T, color=colour, linewidth=0.6)
    outward = line.mean(axis=0) - spine.base[:2]
    outward /= np.linalg.norm(outward) or 1
    x, y = line[(line @ outward).argmax()] + 0.4 * outward
    axes.text(x, y, str(number), color=colour, size=6, ha="center", va="center", in_layout=False)


def _outline(mesh: Trimesh) -> Floats:
    """The edge of a fine mesh's shadow along z, (n, 2)."""
    corner = mesh.bounds[0, :2] - 3 * GRID
    cells = np.rint((mesh.vertices[:, :2] - corner) / GRID).astype(int)
    shadow = np.zeros(cells.max(axis=0) + 4)
    shadow[tuple(cells.T)] = 1
    edges = find_contours(ndimage.gaussian_filter(shadow, 0.7), 0.5)
    return corner + GRID * max(edges, key=len)

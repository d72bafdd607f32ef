"""Between voxel grids and meshes. Array axes are x, y, z, in that order."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from skimage.measure import marching_cubes
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mesh.geometry import volume

# Values are kept this share of a typical step away from the level. One on the level puts several
# vertices in one place, and the mesh turns non-manifold as soon as a reader merges them.
LEVEL_CLEARANCE = 0.01
# Outside values are scaled by this much, which breaks the tie on a face whose corners alternate.
# Left tied, the two cubes that share the face may join its corners differently.
TIE_BREAK = 1.001
# Blur, in voxels, that takes the steps out of a mask's surface.
MASK_BLUR = 0.8
# After that blur every voxel stays this far on its own side of one half, so thin parts survive.
MASK_MARGIN = 0.05
# A mask that loses more of its volume than this gets a wider margin inside, found by bisection.
TOLERATED_LOSS, VOLUME_TOLERANCE = 0.05, 0.015
FIRST_MARGIN, WIDEST_MARGIN, MOST_TRIALS = 0.2, 20.0, 10
# Columns of voxels are probed this far off centre, in voxels, so that none runs through an edge
# of a mesh whose coordinates are round numbers and is counted in two faces or in neither.
OFF_CENTRE = (np.sqrt(2) * 1e-5, np.sqrt(3) * 1e-5, 0.0)


def isosurface(
    field: Floats | Ints, level: float, spacing: ArrayLike = 1.0, origin: ArrayLike = 0.0
) -> Trimesh:
    """The closed, outward, manifold surface around the voxels whose value is above `level`.

    `field[i, j, k]` is the value at `origin + spacing * (i, j, k)`; `spacing` and `origin` are
    numbers or (3,). Every piece and cavity is kept. An object that reaches the edge of the grid is
    closed there, half a voxel beyond the last centre.
    """
    inside = field > level
    if not inside.any():
        raise InputError(f"no voxel is above the level {level:g}, so there is no surface.")
    box = box_around(inside)
    excess = _cleared(field[box].astype(np.float32) - np.float32(level), inside[box])
    vertices, faces, _, _ = marching_cubes(_bordered(excess), 0.0, gradient_direction="ascent")
    corner = np.array([side.start - 1 for side in box])
    positions = (vertices.astype(float) + corner) * np.asarray(spacing) + np.asarray(origin)
    return Trimesh(positions, faces, process=False)


def mask_surface(
    mask: Bools, spacing: ArrayLike = 1.0, origin: ArrayLike = 0.0, *, keep_volume: bool = False
) -> Trimesh:
    """As `isosurface`, around the true voxels: smooth, yet with each voxel on its own side.

    Smoothing shrinks what is only a few voxels thick. With `keep_volume`, the thin parts of such a
    mask are filled out until the surface holds as much as the voxels.
    """
    if not mask.any():
        raise InputError("the mask is empty, so there is no surface.")
    box = box_around(mask, margin=int(np.ceil(4 * MASK_BLUR)))
    mask = mask[box].astype(bool)
    blurred = ndimage.gaussian_filter(mask.astype(np.float32), MASK_BLUR, mode="nearest")
    corner = np.array([side.start for side in box]) * np.asarray(spacing) + np.asarray(origin)
    wanted = np.count_nonzero(mask) * np.broadcast_to(spacing, 3).prod()

    def surface(margin: float) -> Trimesh:
        inner, outer = np.maximum(blurred, 0.5 + margin), np.minimum(blurred, 0.5 - MASK_MARGIN)
        return isosurface(np.where(mask, inner, outer), 0.5, spacing, corner)

    mesh, (low, high) = surface(MASK_MARGIN), (MASK_MARGIN, WIDEST_MARGIN)
    if not keep_volume or volume(mesh) > (1 - TOLERATED_LOSS) * wanted:
        return mesh
    margin = FIRST_MARGIN
    for _ in range(MOST_TRIALS):
        excess = volume(mesh := surface(margin)) / wanted - 1
        if abs(excess) < VOLUME_TOLERANCE:
            break
        low, high = (low, margin) if excess > 0 else (margin, high)
        margin = min(np.sqrt(low * high).item(), 2 * margin)
    return mesh


def voxelise(mesh: Trimesh, shape: tuple[int, ...], spacing: ArrayLike, origin: ArrayLike) -> Bools:
    """Which voxels of a grid have their centre inside a closed, outward mesh.

    The grid is laid out as for `isosurface`. Pieces may overlap, and may reach beyond the grid.
    """
    vertices = (np.asarray(mesh.vertices) - np.asarray(origin)) / np.asarray(spacing) + OFF_CENTRE
    triangles = vertices[np.asarray(mesh.faces)]
    face, column = _columns_under(triangles, shape)
    # Each corner's barycentric weight is the area that the column spans with the other two.
    x, y = (triangles[face, :, :2] - column[:, None]).T
    weights = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
    pierced = (weights > 0).all(axis=0) | (weights < 0).all(axis=0)
    weights, face, column = weights[:, pierced], face[pierced], column[pierced]
    heights = (weights * triangles[face, :, 2].T).sum(axis=0) / weights.sum(axis=0)
    layer = np.ceil(heights).clip(0, shape[2]).astype(int)
    entries = np.zeros((shape[0], shape[1], shape[2] + 1), dtype=np.int8)
    np.add.at(entries, (*column.T, layer), np.where(weights[0] < 0, 1, -1))
    return entries.cumsum(axis=2, dtype=np.int8)[..., :-1] > 0


def _columns_under(triangles: Floats, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    """Each pair of a face, (n,), and a grid column, (n, 2), within that face's bounding box."""
    first = np.ceil(triangles[..., :2].min(axis=1)).clip(0, shape[:2]).astype(int)
    sides = np.ceil(triangles[..., :2].max(axis=1)).clip(0, shape[:2]).astype(int) - first
    counts = sides.prod(axis=1)
    face = np.repeat(np.arange(len(triangles)), counts)
    rank = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[face]
    return face, first[face] + np.column_stack(np.divmod(rank, sides[face, 1]))


def box_around(mask: Bools, margin: int = 1) -> tuple[slice, ...]:
    """The smallest box that holds the true voxels, with a margin where the grid has room."""
    occupied = (np.flatnonzero(mask.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1)))
    return tuple(slice(max(at[0] - margin, 0), at[-1] + 1 + margin) for at in occupied)


def _cleared(excess: Floats, inside: Bools) -> Floats:
    """`excess` over the level, in typical steps across the surface, and never close to zero."""
    steps = [np.abs(np.diff(excess, axis=axis)[np.diff(inside, axis=axis)]) for axis in range(3)]
    crossing = np.concatenate(steps)
    size = np.abs(excess) / (np.median(crossing) if crossing.size else excess.max())
    size = np.clip(size, LEVEL_CLEARANCE, 1 / LEVEL_CLEARANCE, out=size)
    return np.where(inside, size, size * np.float32(-TIE_BREAK))


def _bordered(excess: Floats) -> Floats:
    """`excess` within one more layer of voxels, all outside, which mirror their neighbours."""
    padded = np.pad(excess, 1, mode="edge")
    for axis in range(3):
        layers = np.moveaxis(padded, axis, 0)
        layers[[0, -1]] = -TIE_BREAK * np.abs(layers[[0, -1]])
    return padded

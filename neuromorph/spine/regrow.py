"""Filling in what a spine lacks, on a grid of cubic voxels. Lengths here are in voxels."""

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull, KDTree

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.voxels import box_around

# The end of a fragment is what lies within (1 + END_SHARE) · gap + END_DEPTH of the other one:
# all of a flat cut, even a slanting one, but only a small cap of a round head.
END_SHARE = 0.15
END_DEPTH = 2.0
# A neck is continued from the slice this far into the spine, past the rounding of its end.
SECTION_DEPTH = 2
# Blur of the section, as a share of the distance grown: a neck loses its dents as it goes.
ROUNDING = 0.15
# Voxelising sheds crumbs of up to this many voxels from sharp edges.
CRUMB = 8
# The ball only rounds off a join. A larger one would cost much and fill real folds.
LARGEST_BALL = 6.0
CUBE_CORNERS = np.array(list(np.ndindex(2, 2, 2))) - 0.5
# The hull of two ends is taken round cubes of this side. Whole voxels would widen the neck.
TIGHT = 0.01


def bridged(solid: Bools) -> Bools:
    """The solid in one piece: its fragments are joined to the largest, the nearest first.

    A ball just large enough to close a gap leaves a neck one voxel wide, and neck width is what
    people measure. So the two ends are first spanned by their convex hull, which is what closing
    tends to as the ball grows, and the ball then rounds off the join.
    """
    labels, sizes = _fragments(solid)
    solid = (sizes > min(CRUMB, sizes.max() - 1))[labels]
    while True:
        labels, sizes = _fragments(solid)
        if np.count_nonzero(sizes) == 1:
            return solid
        skin = np.argwhere(solid & ~ndimage.binary_erosion(solid))
        ends, nearest = _facing_ends(skin, labels[tuple(skin.T)], int(sizes.argmax()))
        span = _hull(ends, TIGHT, solid.shape) | _hull(nearest, 1.0, solid.shape)
        gap = float(np.linalg.norm(nearest[1] - nearest[0]))
        solid = _closed_near(solid | span, span, min(gap / 2, LARGEST_BALL))


def with_neck(solid: Bools, base: Floats, nearest: Floats) -> Bools:
    """The solid with a neck grown down the last axis, slice by slice, to `base`, (3,).

    The neck starts at `nearest`, (3,), the spine's closest point. It keeps the area of the spine's
    section there, grows rounder, and drifts so as to end centred on the base.
    """
    section, top = _end_section(solid, nearest)
    bottom = min(int(np.ceil(base[2])), top - 1)
    drift = base[:2] - ndimage.center_of_mass(section)
    grown = solid.copy()
    for layer in range(bottom, top):
        blurred = ndimage.gaussian_filter(section.astype(float), ROUNDING * (top - layer))
        moved = ndimage.shift(blurred, drift * (top - layer) / (top - bottom), order=1)
        level = np.sort(moved, axis=None)[-section.sum()]
        grown[..., layer] |= (moved >= level) & (moved > 0)
    return grown


def _fragments(solid: Bools) -> tuple[Ints, Ints]:
    """Labels of the parts that share voxel faces, and their sizes. Label 0, outside, has size 0."""
    labels = ndimage.label(solid)[0]
    return labels, np.bincount(labels[solid])


def _facing_ends(skin: Ints, labels: Ints, main: int) -> tuple[Ints, Ints]:
    """The voxels, (n, 3), where fragment `main` faces its nearest, and the closest two."""
    body, others, other_labels = skin[labels == main], skin[labels != main], labels[labels != main]
    to_body, facing = KDTree(body).query(others)
    closest = to_body.argmin()
    reach = (1 + END_SHARE) * to_body[closest] + END_DEPTH
    far_end = others[(other_labels == other_labels[closest]) & (to_body <= reach)]
    near_end = body[KDTree(far_end).query(body)[0] <= reach]
    return np.vstack([near_end, far_end]), np.array([body[facing[closest]], others[closest]])


def _hull(voxels: Ints, side: float, shape: tuple[int, ...]) -> Bools:
    """The convex hull of cubes at (n, 3) voxels. With a `side` of 1 it is never broken."""
    planes = ConvexHull((voxels[:, None] + side * CUBE_CORNERS).reshape(-1, 3)).equations
    low = voxels.min(axis=0)
    inside = np.indices(voxels.max(axis=0) + 1 - low).reshape(3, -1).T + low
    for plane in np.unique(planes.round(9), axis=0):
        inside = inside[inside @ plane[:3] + plane[3] <= 1e-6]
    hull = np.zeros(shape, dtype=bool)
    hull[tuple(inside.T)] = True
    return hull


def _closed_near(solid: Bools, place: Bools, radius: float) -> Bools:
    """The solid, closed with a ball of `radius` within that distance of `place`."""
    margin = int(np.ceil(radius)) + 1
    box = box_around(place, 2 * margin)
    dilated = ndimage.distance_transform_edt(~np.pad(solid[box], margin)) <= radius
    closed = (ndimage.distance_transform_edt(dilated) > radius)[(slice(margin, -margin),) * 3]
    near = ndimage.distance_transform_edt(~place[box]) <= radius
    result = solid.copy()
    result[box] = ndimage.binary_propagation(solid[box], mask=solid[box] | (closed & near))
    return result


def _end_section(solid: Bools, nearest: Floats) -> tuple[Bools, int]:
    """The section of the spine just above its end at `nearest`, and the layer it lies in."""
    voxels = np.argwhere(solid)
    end = voxels[np.linalg.norm(voxels - nearest, axis=1).argmin()]
    layer = int(voxels[voxels[:, 2] <= end[2] + SECTION_DEPTH, 2].max())
    parts = ndimage.label(solid[..., layer])[0]
    pixels = np.argwhere(parts)
    closest = pixels[np.linalg.norm(pixels - end[:2], axis=1).argmin()]
    return parts == parts[tuple(closest)], layer

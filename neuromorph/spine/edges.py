"""Where a spine's surface has an edge, judged by its shape alone and not by its triangles."""

import numpy as np
from scipy.spatial.distance import cdist
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import area, area_vectors, corners, lengths, sums_by_label, unit
from neuromorph.mesh.refine import refined

# Curvature is judged over this share of √area, which evens out the steps of a voxel surface.
GRAIN = 0.04
# The edge of one cut lies within about this share of √area of its centre.
CUT_RADIUS = 0.3
# The sharpest place is on the edge. Each of these steps moves it toward the edge's centre.
CENTRING_STEPS = 3
TINY = 1e-100


def sharpest_place(mesh: Trimesh) -> Floats:
    """The middle, (3,), of the part whose curvature is most uneven. Outlying parts are favoured.

    Remeshing destroys the cap over a cut, but leaves a ridge round a flat. A head is evenly curved.
    """
    size = np.sqrt(area(mesh))
    centres, normals, shares = _patches(mesh, GRAIN * size)
    squares = cdist(centres, centres, "sqeuclidean") / size**2
    curvature = _mean_curvature((centres - centres[0]) / size, normals, shares, squares)
    near = np.exp(-squares / CUT_RADIUS**2) * shares
    near /= near.sum(axis=1, keepdims=True)
    unevenness = near @ curvature**2 - (near @ curvature) ** 2
    place = centres[(unevenness * (np.sqrt(squares) @ shares) ** 2).argmax()]
    ridges = shares * np.maximum(curvature, 0) ** 2 + TINY
    for _ in range(CENTRING_STEPS):
        weights = ridges * np.exp(-((lengths(centres - place) / size / CUT_RADIUS) ** 2))
        place = np.average(centres, axis=0, weights=weights)
    return place


def _patches(mesh: Trimesh, width: float) -> tuple[Floats, Floats, Floats]:
    """The centres and normals, (k, 3), and shares of the area, (k,), in the cells of a grid."""
    triangles = corners(refined(mesh, 3 * width))
    middles, normals = triangles.mean(axis=1), area_vectors(triangles)
    areas = lengths(normals) + TINY
    # The grid follows the principal axes, so that it turns with the spine.
    offsets = middles - np.average(middles, axis=0, weights=areas)
    axes = np.linalg.eigh(offsets.T * areas @ offsets)[1]
    cells = np.rint(offsets @ axes / width).astype(np.int64)
    cell = np.unique(cells @ [1, 2**20, 2**40], return_inverse=True)[1]
    sizes = np.bincount(cell, areas)
    centres = sums_by_label(cell, middles * areas[:, None]) / sizes[:, None]
    return centres, unit(sums_by_label(cell, normals)), sizes / sizes.sum()


def _mean_curvature(centres: Floats, normals: Floats, shares: Floats, squares: Floats) -> Floats:
    """How fast the normals part round each patch, (k,), given (k, k) squared distances."""
    heights = normals @ centres.T
    own = np.diag(heights)
    parting = own[:, None] + own - heights - heights.T  # (nᵢ − nⱼ) · (xᵢ − xⱼ)
    weights = np.exp(-squares / GRAIN**2) * shares
    return (weights * parting).sum(axis=1) / ((weights * squares).sum(axis=1) + TINY)

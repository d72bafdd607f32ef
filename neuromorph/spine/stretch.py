"""Estimating how much a confocal microscope has stretched a batch of spines along z.

Spines and dendrites are, on the whole, round in cross-section, whichever way they point. The
normals of a round tube spread equally in the two directions across it. The estimate is the factor
on z under which that is most nearly so. One spine says little; a dozen say enough.
"""

from collections.abc import Sequence

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import area_vectors, corners, lengths

# The factors tried, from 1/10 to 2 in steps of 12%. The estimate is interpolated between them.
FACTORS = 2.0 ** (np.arange(-20, 7) / 6)
# A dendrite curves, so it is judged in columns about this many µm wide. A spine fits in one.
COLUMN_WIDTH = 3.0
MOST_COLUMNS = 30  # Along x, and along y.
# A large mesh is judged by about this many of its faces.
MOST_FACES = 20_000
# A batch is called stretched if it has this many meshes and its factor is below this.
FEWEST_MESHES = 5
STRETCHED = 0.6


def ovality(mesh: Trimesh) -> list[float]:
    """How far from round the cross-sections of a mesh in µm are under each of `FACTORS`.

    The mesh need not be clean. 0 is round. The list is empty if the mesh has no area.
    """
    triangles = corners(mesh)[:: len(mesh.faces) // MOST_FACES + 1]
    normals = area_vectors(triangles)
    usable = lengths(normals) > 0  # False for NaN too.
    if not usable.any():
        return []
    normals, columns = normals[usable], _columns(triangles[usable, 0, :2])
    spreads = np.stack([_normal_spreads(normals[columns == c]) for c in range(columns.max() + 1)])
    _, middle, largest = np.moveaxis(np.linalg.eigvalsh(spreads), -1, 0)
    oval = (largest - middle) / (largest + middle)
    return np.average(oval, axis=0, weights=np.bincount(columns, lengths(normals))).tolist()


def estimate_z_scale(ovalities: Sequence[Sequence[float]]) -> float:
    """The factor on z that makes a batch roundest, from the `ovality` of each mesh.

    It is 1 if the meshes give no evidence.
    """
    curves = np.array([curve for curve in ovalities if len(curve)])
    dips = [dip for dip in map(_deepest_dip, curves) if dip]
    if not dips:
        return 1.0
    # In a small batch a few upright spines can level the dip of the mean curve.
    return round(_deepest_dip(curves.mean(axis=0)) or float(np.median(dips)), 3)


def stretch_notes(ovalities: Sequence[Sequence[float]]) -> tuple[str, ...]:
    """A warning if a batch, as it was measured, looks stretched along z."""
    factor = estimate_z_scale(ovalities)
    if len(ovalities) < FEWEST_MESHES or factor >= STRETCHED:
        return ()
    return (
        f"the meshes look stretched {1 / factor:.1f} times along z, as confocal blur does; "
        f"correct that with --z-scale {factor:.2g} or --z-scale auto",
    )


def _deepest_dip(curve: Floats) -> float | None:
    """The factor at the bottom of the deepest dip in a curve over `FACTORS`, if it has one.

    Its lowest point will not do: stretched far enough, anything is an upright, fairly round tube.
    """
    banks = np.minimum(np.maximum.accumulate(curve), np.maximum.accumulate(curve[::-1])[::-1])
    best = int((banks - curve).argmax())
    if not best:
        return None
    # The bottom of the parabola through the best factor and its neighbours.
    before, at, after = curve[best - 1 : best + 2]
    shift = np.clip((before - after) / max(2 * (before - 2 * at + after), 1e-12), -1, 1)
    return float(FACTORS[best] * (FACTORS[1] / FACTORS[0]) ** shift)


def _columns(places: Floats) -> Ints:
    """Number (n, 2) places by the cell of an even grid that they fall in: (n,)."""
    offsets = places - places.min(axis=0)
    extents = offsets.max(axis=0) * 1.001 + 1e-12
    counts = np.minimum(np.ceil(extents / COLUMN_WIDTH), MOST_COLUMNS)
    cells = np.floor(offsets / extents * counts)
    return np.unique(cells[:, 0] * counts[1] + cells[:, 1], return_inverse=True)[1]


def _normal_spreads(normals: Floats) -> Floats:
    """The sum of area × n nᵀ under each of k `FACTORS`: (f, 3) area vectors → (k, 3, 3)."""
    # Scaling z by a factor scales the x and y parts of an area vector by it.
    scales = np.column_stack([FACTORS, FACTORS, np.ones_like(FACTORS)])
    areas = np.sqrt(scales**2 @ (normals**2).T)
    products = (normals[:, :, None] * normals[:, None, :]).reshape(-1, 9)
    return (1 / areas @ products).reshape(-1, 3, 3) * scales[:, :, None] * scales[:, None, :]

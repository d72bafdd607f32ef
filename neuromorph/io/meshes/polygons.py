"""Faces of any number of corners, and strips of triangles, as mesh formats store them."""

import manifold3d
import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import area_vectors, lengths, sums_by_label

# A triangle of a fan is folded over if it takes more than this share from its polygon's area.
_FOLD = 1e-6


def triangulate(vertices: Floats, corners: Ints, sizes: Ints) -> Ints:
    """Polygons as (m, 3) triangles, `size - 2` for each. `corners` lists all their vertices.

    A polygon is a fan from its first corner, unless it is concave and the fan would fold over.
    """
    counts = np.maximum(sizes - 2, 0)
    starts, first_triangles = np.cumsum(sizes) - sizes, np.cumsum(counts) - counts
    polygon = np.repeat(np.arange(len(sizes)), counts)
    first, step = starts[polygon], np.arange(counts.sum()) - first_triangles[polygon]
    triangles = corners[np.column_stack([first, first + step + 1, first + step + 2])]
    # Whoever asked will refuse corners that are not there.
    if counts.max(initial=0) < 2 or corners.min() < 0 or corners.max() >= len(vertices):
        return triangles.astype(np.int64)
    with np.errstate(all="ignore"):
        areas = area_vectors(vertices[triangles])
        normals = sums_by_label(polygon, areas)
        shares = np.einsum("ij,ij->i", areas, normals[polygon]) / lengths(normals)[polygon] ** 2
    for i in np.unique(polygon[(shares < -_FOLD) & np.isfinite(shares)]).tolist():
        outline = corners[starts[i] : starts[i] + sizes[i]]
        ears = _ears(vertices[outline], normals[i])
        if len(ears) == counts[i]:
            triangles[first_triangles[i] : first_triangles[i] + counts[i]] = outline[ears]
    return triangles.astype(np.int64)


def strip_triangles(strips: Ints) -> Ints:
    """The (m, 3) triangles of strips that follow each other with a negative number between."""
    strips = np.asarray(strips, dtype=np.int64)
    places = np.arange(len(strips))
    since_break = places - np.maximum.accumulate(np.where(strips < 0, places, -1)) - 1
    triangles = np.column_stack([strips[:-2], strips[1:-1], strips[2:]])
    is_odd = since_break[:-2] % 2 == 1
    triangles[is_odd] = triangles[is_odd][:, [1, 0, 2]]
    # Writers also join strips by repeating a vertex.
    is_proper = (triangles >= 0) & (triangles != np.roll(triangles, 1, axis=1))
    return triangles[is_proper.all(axis=1)]


def _ears(outline: Floats, normal: Floats) -> Ints:
    """The triangles of one (n, 3) outline, as seen along its normal."""
    axis = int(np.abs(normal).argmax())
    plane = [(axis + 1) % 3, (axis + 2) % 3][:: 1 if normal[axis] > 0 else -1]
    flat = (outline - outline[0])[:, plane]
    return np.asarray(manifold3d.triangulate([np.ascontiguousarray(flat)]))

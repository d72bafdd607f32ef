"""Distance along a surface from one point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import igl
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mesh.clean import flat_faces
from neuromorph.mesh.geometry import area, corners, gather, side_lengths
from neuromorph.mesh.refine import refined, simplified, with_vertex_near

# The exact solver's time grows with the square of the faces: 0.1 s for these, 4 s for 40,000.
MOST_FACES = 6000
# Distance is taken as linear across a face, so no edge may exceed this share of √area. On a ball
# that is 20° of arc.
LONGEST_EDGE = 0.1
# Slack on the rule that the distance changes along an edge by no more than the edge's length.
SLOPE_SLACK = 1e-3
# libigl's solver gets no face that is lower than this share of its longest side.
FLATTEST_FOR_LIBIGL = 1e-6


@dataclass(frozen=True)
class DistanceField:
    """The `distances`, (v,), from the vertex `source` to every vertex of a closed `mesh`."""

    mesh: Trimesh
    source: int
    distances: Floats
    notes: tuple[str, ...] = ()

    @property
    def reach(self) -> float:
        """The greatest distance."""
        return float(self.distances.max())

    @cached_property
    def way_to_farthest(self) -> Ints:
        """The vertices on the shortest way along edges from the source to the farthest one."""
        return edge_path(self.mesh, self.source, int(self.distances.argmax()))


def distance_field(
    surface: Trimesh, point: Floats, method: Literal["exact", "heat"] = "exact"
) -> DistanceField:
    """Geodesic distances from the place on a surface that is nearest to a (3,) point.

    The surface must be one closed manifold piece, as `closed_surface` gives: anything else can end
    the process inside the solver. The field's mesh is a copy, finer or coarser where needed.
    """
    size = np.sqrt(area(surface))
    mesh = refined(simplified(surface, MOST_FACES), LONGEST_EDGE * size)
    mesh, source = with_vertex_near(mesh, point)
    # The solvers' tolerances are absolute, so they get the shape at unit size.
    vertices = (np.asarray(mesh.vertices) - mesh.vertices[source]) / size
    faces = np.asarray(mesh.faces)
    notes: tuple[str, ...] = ()
    if method == "exact":
        distances = _exact_distances(vertices, faces, source)
        if _is_distance(vertices, faces, distances):
            return DistanceField(mesh, source, size * distances)
        notes = ("exact geodesics failed, so the heat method was used: lengths may be 5% off",)
    return DistanceField(mesh, source, size * _heat_distances(vertices, faces, source), notes)


def edge_graph(mesh: Trimesh) -> csr_array:
    """The length of each edge of a closed mesh, both ways, as a (v, v) matrix."""
    faces, count = np.asarray(mesh.faces), len(mesh.vertices)
    ends = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    return csr_array((side_lengths(corners(mesh)).ravel(), ends), shape=(count, count))


def edge_path(mesh: Trimesh, start: int, end: int) -> Ints:
    """The vertices on the shortest way along the edges of a closed piece, from `start` to `end`."""
    previous = dijkstra(edge_graph(mesh), indices=end, return_predecessors=True)[1].tolist()
    path = [start]
    while path[-1] != end:
        path.append(previous[path[-1]])
    return np.array(path)


def _exact_distances(vertices: Floats, faces: Ints, source: int) -> Floats:
    """Shortest paths across the faces, by Mitchell, Mount and Papadimitriou's algorithm."""
    try:
        from pygeodesic.geodesic import PyGeodesicAlgorithmExact
    except ImportError:  # It has no wheels for some platforms. libigl has the same algorithm.
        return _libigl_distances(vertices, faces, source)
    return PyGeodesicAlgorithmExact(vertices, faces).geodesicDistances(np.array([source]))[0]


def _libigl_distances(vertices: Floats, faces: Ints, source: int) -> Floats:
    """The same by libigl, or NaN if there is a face without area, on which it may never return."""
    if flat_faces(gather(vertices, faces), FLATTEST_FOR_LIBIGL).any():
        return np.full(len(vertices), np.nan)
    sources, targets = np.array([source], dtype=np.int64), np.arange(len(vertices), dtype=np.int64)
    return igl.exact_geodesic(vertices, np.array(faces, dtype=np.int64), VS=sources, VT=targets)


def _heat_distances(vertices: Floats, faces: Ints, source: int) -> Floats:
    """Crane's heat method, which takes a bounded time whatever the triangles are like."""
    import potpourri3d  # Seldom needed, and slow to load.

    distances = potpourri3d.compute_distance(vertices, faces, source)
    if not np.isfinite(distances).all() or distances.max() <= 0:
        raise InputError("distances along the surface could not be found. Repair the mesh first.")
    return np.maximum(distances, 0)


def _is_distance(vertices: Floats, faces: Ints, distances: Floats) -> bool:
    """Whether a solver's answer is possible. On slivers the exact one can miss whole patches."""
    if not np.isfinite(distances).all():
        return False
    rises = np.abs(distances[faces] - distances[faces[:, [1, 2, 0]]])
    return bool((rises <= side_lengths(gather(vertices, faces)) + SLOPE_SLACK).all())

"""A dendrite's surface drawn in to the middle of its body, and ways over it. Lengths are in µm."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geodesics import edge_graph
from neuromorph.mesh.geometry import area_vectors, corners, lengths, sums_by_label, unit
from neuromorph.mesh.rays import Scene, cone_directions
from neuromorph.mesh.smooth import neighbour_means

# The thickness under a face is the median of these rays, evened out over so many neighbourhoods.
INWARD_RAYS = -cone_directions(5, np.radians(35))
EVENING_ROUNDS = 5
# Thinner parts count as this thick, so that crossing them has a finite cost.
LEAST_RADIUS = 0.01
# The thickest quarter of the body is all equally cheap, so that no way strays to seek it.
THICK_QUANTILE = 0.75


@dataclass(frozen=True)
class Core:
    """The `centres`, (v, 3), and `radii`, (v,), of the body under the vertices of its `surface`.

    `edges`, (v, v), holds the lengths of the edges. Their `costs` are higher where it is thin.
    """

    surface: Floats
    centres: Floats
    radii: Floats
    edges: csr_array
    costs: csr_array


@dataclass(frozen=True)
class Ways:
    """The cheapest ways to all vertices: the one `before` each, and the length of that `step`.

    Both are (v,). A source is its own predecessor.
    """

    before: Ints
    step: Floats

    def to(self, vertex: np.intp) -> Ints:
        """The vertices on the way from a source to `vertex`."""
        path = [vertex]
        while self.before[path[-1]] != path[-1]:
            path.append(self.before[path[-1]])
        return np.array(path[::-1])

    def integrals(self, values: Floats) -> Floats:
        """The integral of (v,) values along the way to each vertex, (v,)."""
        sums, reached = values * self.step, self.before
        # Each round doubles the stretch that a vertex has summed.
        while (reached != reached[reached]).any():
            sums, reached = sums + sums[reached], reached[reached]
        return sums


def core_of(dendrite: Trimesh, scene: Scene) -> Core:
    """The core of one closed, outward piece."""
    faces, triangles = np.asarray(dendrite.faces), corners(dendrite)
    chords = np.median(scene.cast_from(np.arange(len(faces)), INWARD_RAYS).distance, axis=1)
    radii = np.where(np.isfinite(chords), chords, 0) / 2
    centres = triangles.mean(axis=1) - radii[:, None] * unit(area_vectors(triangles))
    at_corners = np.column_stack([centres, radii]).repeat(3, axis=0)
    sums = sums_by_label(faces.ravel(), at_corners)
    values = neighbour_means(dendrite, sums / np.bincount(faces.ravel())[:, None], EVENING_ROUNDS)
    centres, radii = values[:, :3], np.maximum(values[:, 3], LEAST_RADIUS)
    edges = edge_graph(dendrite)
    costs = edges.copy()
    costs.data /= np.minimum(radii, np.quantile(radii, THICK_QUANTILE))[costs.indices]
    return Core(np.asarray(dendrite.vertices), centres, radii, edges, costs)


def ways_from(core: Core, sources: Ints) -> Ways:
    """The cheapest ways from the nearest of some vertices."""
    before = dijkstra(core.costs, indices=sources, min_only=True, return_predecessors=True)[1]
    before = np.where(before < 0, np.arange(len(before)), before)
    return Ways(before, lengths(core.surface - core.surface[before]))

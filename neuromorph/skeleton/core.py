"""A neuron's surface drawn in to the middle of its body, and ways over it. Lengths are in µm."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import corners, gather, lengths, sums_by_label, unit
from neuromorph.mesh.rays import Scene, cone_directions
from neuromorph.mesh.smooth import neighbour_means
from neuromorph.mesh.topology import components
from neuromorph.skeleton.somas import NEAR, NO_SOMA, Outline, nearest_somas

# The thickness under a face is the median of these rays, evened out over so many neighbourhoods.
INWARD_RAYS = -cone_directions(5, np.radians(35))
EVENING_ROUNDS = 5
# Centres are evened out over about this distance at most, or they would cut the corners of a twig.
EVENING_REACH = 0.4
# Thinner parts count as this thick, so that crossing them has a finite cost.
LEAST_RADIUS = 0.01
# The thickest quarter of the neurites is all equally cheap, so that no way strays to seek it.
THICK_QUANTILE = 0.75
# Gaps are sought between vertices about this share of the widest gap apart.
GAP_DETAIL = 0.2


@dataclass(frozen=True)
class Core:
    """The `centres`, (v, 3), and `radii`, (v,), of the body under the vertices of its `surface`.

    `links`, (e, 2), are its edges, and the `bridges`, (b, 2), over gaps between its pieces.
    `costs`, (v, v), are their lengths both ways, raised where the body is thin. `somas`, (v,),
    numbers the soma that a vertex is on, or is `NO_SOMA`; those `near_soma` may be on a part of it.
    """

    surface: Floats
    centres: Floats
    radii: Floats
    links: Ints
    bridges: Ints
    costs: csr_array
    somas: Ints
    near_soma: Bools

    @cached_property
    def on_soma(self) -> Bools:
        """Which vertices are on a soma, (v,)."""
        return np.asarray(self.somas != NO_SOMA)

    def within(self, chosen: Bools) -> "Core":
        """The core in which ways lead on only from the chosen vertices."""
        return replace(self, costs=csr_array(diags_array(chosen.astype(float)) @ self.costs))

    def patches(self, chosen: Bools) -> Ints:
        """Label each of the chosen vertices, in order, by the connected patch that it is in."""
        inner = self.links[chosen[self.links[:, 0]] & chosen[self.links[:, 1]]]
        return components(int(chosen.sum()), *(chosen.cumsum() - 1)[inner].T)


@dataclass(frozen=True)
class Ways:
    """The cheapest ways to all vertices: each one's `source`, the vertex `before` it, and the
    length of that `step`.

    All are (v,). A source, or a vertex that no way reaches, is its own source and predecessor.
    """

    source: Ints
    before: Ints
    step: Floats

    def to(self, vertex: int | np.integer) -> Ints:
        """The vertices on the way from a source to `vertex`."""
        path = [vertex]
        while (earlier := self.before[path[-1]]) != path[-1]:
            path.append(earlier)
        return np.array(path[::-1])

    def integrals(self, values: Floats | Bools | float = 1.0) -> Floats:
        """The integral of (v,) values along the way to each vertex, (v,). By default its length."""
        sums, reached = values * self.step, self.before.copy()
        unfinished = np.flatnonzero(reached != self.source)
        # Each round doubles the stretch that a vertex has summed.
        while len(unfinished):
            earlier = reached[unfinished]
            sums[unfinished] += sums[earlier]
            reached[unfinished] = further = reached[earlier]
            unfinished = unfinished[further != self.source[unfinished]]
        return sums


def core_of(solid: Trimesh, scene: Scene, outlines: Sequence[Outline], max_gap: float) -> Core:
    """The core of closed, outward pieces, which are joined across gaps of up to `max_gap`."""
    vertices, faces = np.asarray(solid.vertices), np.asarray(solid.faces)
    edges = np.column_stack([faces.ravel(), faces[:, [1, 2, 0]].ravel()])
    edges = edges[edges[:, 0] < edges[:, 1]]
    bridges = _bridges(vertices, components(len(vertices), *edges.T), max_gap)
    links = np.vstack([edges, bridges])
    sizes = lengths(gather(vertices, links[:, 0]) - gather(vertices, links[:, 1]))
    centres, radii = _drawn_in(solid, scene, float(np.median(sizes)))
    nearest, heights = nearest_somas(outlines, vertices)
    on_soma = heights <= 0
    thick = np.quantile(radii if on_soma.all() else radii[~on_soma], THICK_QUANTILE)
    start, end = np.vstack([links, links[:, ::-1]]).astype(np.int32).T
    # A link without length would be no link at all in a sparse matrix.
    costs = np.tile(sizes + np.finfo(float).eps, 2) / np.minimum(radii, thick)[end]
    graph = csr_array((costs, (start, end)), (len(vertices), len(vertices)))
    somas = np.where(on_soma, nearest, NO_SOMA)
    return Core(vertices, centres, radii, links, bridges, graph, somas, heights < NEAR)


def ways_from(core: Core, *paths: Ints) -> Ways:
    """The cheapest ways from the nearest soma or vertex of the paths."""
    sources = np.unique(np.concatenate([np.flatnonzero(core.on_soma), *paths]))
    found = dijkstra(core.costs, indices=sources, min_only=True, return_predecessors=True)
    own = np.arange(len(core.radii))
    before, source = (np.where(vertex < 0, own, vertex) for vertex in found[1:])
    return Ways(source, before, lengths(core.surface - gather(core.surface, before)))


def best_of_each(labels: Ints, scores: Floats) -> Ints:
    """For each label that occurs, in order, the place of its highest score among (n,)."""
    order = np.lexsort((-scores, labels))
    return order[np.flatnonzero(np.diff(labels[order], prepend=-1))]


def _drawn_in(solid: Trimesh, scene: Scene, edge: float) -> tuple[Floats, Floats]:
    """The centre and radius under each vertex of a mesh whose edges are about `edge` long."""
    faces = np.asarray(solid.faces)
    chords = np.median(scene.cast_from(np.arange(len(faces)), INWARD_RAYS).distance, axis=1)
    radii = np.where(np.isfinite(chords), chords, 0) / 2
    centres = corners(solid).mean(axis=1) - radii[:, None] * unit(scene.normals)
    at_corners = np.column_stack([centres, radii]).repeat(3, axis=0)
    values = sums_by_label(faces.ravel(), at_corners) / np.bincount(faces.ravel())[:, None]
    rounds = int(np.clip(2 * (EVENING_REACH / edge) ** 2, 1, EVENING_ROUNDS))
    evened = neighbour_means(solid, values, rounds)
    return evened[:, :3], np.maximum(evened[:, 3], LEAST_RADIUS)


def _bridges(vertices: Floats, pieces: Ints, max_gap: float) -> Ints:
    """Pairs of vertices, (b, 2), that join the pieces by the narrowest gaps, and close no loop."""
    if not pieces.any() or not max_gap:
        return np.empty((0, 2), dtype=np.int64)
    cells = np.floor((vertices - vertices.min(axis=0)) / (GAP_DETAIL * max_gap)).astype(np.int64)
    keys = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
    order = np.lexsort((keys, pieces))
    probes = order[(np.diff(keys[order], prepend=-1) | np.diff(pieces[order], prepend=-1)) != 0]
    minor = probes[pieces[probes] != np.bincount(pieces).argmax()]
    near = KDTree(vertices[minor]).sparse_distance_matrix(
        KDTree(vertices[probes]), max_gap, output_type="ndarray"
    )
    pairs = np.column_stack([minor[near["i"]], probes[near["j"]]])
    apart = pieces[pairs[:, 0]] != pieces[pairs[:, 1]]
    pairs, gaps, count = pairs[apart], near["v"][apart], pieces.max() + 1
    low, high = np.sort(pieces[pairs], axis=1).T
    narrowest = best_of_each(low * count + high, -gaps)
    narrowest = narrowest[np.argsort(gaps[narrowest], kind="stable")]
    # Weighted by rank, the spanning tree names the pairs that it keeps.
    ranks = np.arange(1.0, len(narrowest) + 1)
    ends = np.array([low, high], dtype=np.int32)[:, narrowest]  # Older SciPy takes no other type.
    graph = csr_array((ranks, tuple(ends)), (count, count))
    return np.asarray(pairs[narrowest[minimum_spanning_tree(graph).data.astype(int) - 1]])

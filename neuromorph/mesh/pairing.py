"""Giving each of many meshes one of many points."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from neuromorph.arrays import Floats

# A point further from a mesh than this many times the mesh's size is not its own. A spine whose
# neck the microscope missed can be twice its head's width from its base.
REACH = 2.5
CANDIDATES = 32


def pair_points(meshes: Iterable[Floats], points: Floats) -> dict[int, int]:
    """Mesh number → point number, with the least total gap. A mesh is its (n, 3) vertices.

    No point serves twice, so a detached spine gets its own base even where a neighbour's is nearer.
    """
    if not len(points):
        return {}
    tree = KDTree(points)
    rows, columns, costs = [], [], []
    for number, vertices in enumerate(meshes):
        reach = REACH * float(np.linalg.norm(np.ptp(vertices, axis=0)))
        near = np.atleast_1d(tree.query(vertices.mean(axis=0), min(CANDIDATES, len(points)))[1])
        gaps = KDTree(vertices).query(points[near])[0]
        within = gaps < reach
        # The last choice stands for having no point.
        rows += [number] * (within.sum() + 1)
        columns += [*near[within], len(points) + number]
        costs += [*gaps[within], reach]
    if not rows:
        return {}
    # The solver takes a weight of zero for no edge.
    weights = np.array(costs) + max(costs) + 1e-9
    chosen = zip(
        *min_weight_full_bipartite_matching(coo_array((weights, (rows, columns))).tocsr()),
        strict=True,
    )
    return {int(mesh): int(point) for mesh, point in chosen if point < len(points)}

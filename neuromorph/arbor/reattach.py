"""Decide where the trees that a file leaves without a parent belong."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from neuromorph.arbor.nodes import Nodes, SomaNodes, piece_labels
from neuromorph.arbor.tree import NO_PARENT, Kind
from neuromorph.arrays import Ints

# A stem that names no parent is far commoner than a break in a branch, and tracers start stems
# well off the soma's surface. A gap to the soma therefore counts as this share of its width.
SOMA_GAP_WEIGHT = 0.25
# A break leaves a free end behind, so a gap to one counts as this share of its width.
TIP_GAP_WEIGHT = 0.5
# A root this close (µm) to a traced point repeats it, and belongs there whatever else is near.
SAME_POINT = 0.01
# Enough neighbours to see past a root's own branch.
NEIGHBOURS = 64
_SOMA = -1


@dataclass(frozen=True)
class Attachments:
    """The roots that become `stems`, `joins` as (root, new parent), and roots left `loose`.

    `lone_points` counts the loose roots that bear nothing, which are marks and not trees.
    """

    stems: tuple[int, ...]
    joins: tuple[tuple[int, int], ...]
    loose: tuple[int, ...]
    lone_points: int


def find_attachments(nodes: Nodes, soma: SomaNodes, max_gap: float) -> Attachments:
    """Attach each free root to the soma or to a branch of its own kind, smallest gap (µm) first."""
    labels = piece_labels(nodes.parents)
    roots = np.flatnonzero((nodes.parents == NO_PARENT) & ~np.isin(labels, labels[soma.members]))
    offers = _soma_offers(nodes, soma, roots, max_gap)
    if nodes.links_stems:
        offers += _branch_offers(nodes, soma, roots, labels, max_gap)
    pieces = DisjointSet(np.unique(labels).tolist())
    chosen: dict[int, int] = {}
    for _, root, target in sorted(offers):
        # Two pieces that each lie near the other's root must not close a loop.
        if root not in chosen and (target == _SOMA or pieces.merge(labels[root], labels[target])):
            chosen[root] = target
    free = np.setdiff1d(roots, list(chosen))
    bearing = np.isin(free, nodes.parents)
    return Attachments(
        stems=tuple(sorted(root for root, target in chosen.items() if target == _SOMA)),
        joins=tuple(sorted(link for link in chosen.items() if link[1] != _SOMA)),
        loose=tuple(free[bearing].tolist()),
        lone_points=int(np.count_nonzero(~bearing)),
    )


def _soma_offers(
    nodes: Nodes, soma: SomaNodes, roots: Ints, max_gap: float
) -> list[tuple[float, int, int]]:
    """(weighted gap, root, the soma) for each root within reach of the soma."""
    gaps = np.linalg.norm(nodes.points[roots] - soma.centre, axis=1) - soma.radius
    return [
        (max(gap, SAME_POINT), root, _SOMA)
        for gap, root in zip((SOMA_GAP_WEIGHT * gaps).tolist(), roots.tolist(), strict=True)
        if gap <= max_gap
    ]


def _branch_offers(
    nodes: Nodes, soma: SomaNodes, roots: Ints, labels: Ints, max_gap: float
) -> list[tuple[float, int, int]]:
    """(weighted gap, root, node) for the nodes of other pieces within reach of each root."""
    # Sister branches may each repeat their fork as a root; both belong to the parent, not together.
    targets = np.flatnonzero((nodes.parents != NO_PARENT) & ~soma.members)
    if not len(roots) or not len(targets):
        return []
    gaps, found = KDTree(nodes.points[targets]).query(
        nodes.points[roots], NEIGHBOURS, distance_upper_bound=max_gap + SAME_POINT
    )
    rows, columns = np.nonzero(np.isfinite(gaps))
    gap, root, target = gaps[rows, columns], roots[rows], targets[found[rows, columns]]
    axon = nodes.codes == Kind.AXON
    fits = (labels[root] != labels[target]) & ((axon[root] == axon[target]) | (gap < SAME_POINT))
    gap *= np.where(np.isin(target, nodes.parents), 1, TIP_GAP_WEIGHT)
    return list(zip(gap[fits].tolist(), root[fits].tolist(), target[fits].tolist(), strict=True))

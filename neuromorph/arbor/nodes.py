"""The points of a tracing as a file lists them, and the soma among them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from neuromorph.arbor.tree import NO_PARENT, Kind
from neuromorph.arrays import Bools, Floats, Ints

# Outlines of one soma, drawn plane by plane, lie within its size of each other plus this (µm).
OUTLINE_SLACK = 10.0
# Without a soma, roots this close (µm) to that of the largest tree are taken to ring one.
LARGEST_SOMA = 30.0
# Forks have two daughters, so an untyped root with more is a soma.
FEWEST_STEMS_OF_UNTYPED_SOMA = 3
# Soma points that stretch further than this (µm), and are this many times longer than wide, or
# branch like a tree, are neurites under the wrong type.
LONGEST_SOMA, SLENDEREST_SOMA = 60.0, 6.0


@dataclass(frozen=True, eq=False)
class Nodes:
    """Points (n, 3) with radii, SWC type codes and the row of each one's parent, each (n,).

    The rows come in any order and may form any number of trees, but no loop. `links_stems` is false
    for a format that never links a tree to the soma, where an unlinked one is no fault. `spines`
    counts those marked at each point, and `unit` is the µm along x, y and z that the file states.
    """

    points: Floats
    radii: Floats
    codes: Ints
    parents: Ints
    notes: tuple[str, ...] = ()
    links_stems: bool = True
    spines: Ints | None = None
    unit: tuple[float, float, float] | None = None


@dataclass(frozen=True, eq=False)
class SomaNodes:
    """Which nodes are no neurite ((n,), perhaps none), and the ball of the soma, in µm."""

    members: Bools
    centre: Floats
    radius: float
    notes: tuple[str, ...] = ()


def piece_labels(parents: Ints, within: Bools | None = None) -> Ints:
    """A label for each node, shared by connected ones; only links `within` a subset count."""
    linked = parents != NO_PARENT
    if within is not None:
        linked &= within & within[parents]
    rows = np.flatnonzero(linked)
    links = coo_array((np.ones(len(rows)), (rows, parents[rows])), shape=(len(parents),) * 2)
    return connected_components(links, directed=False)[1]


def with_believable_soma(nodes: Nodes) -> Nodes:
    """Where the points of the soma's type are neurites, keep that type for only one of them.

    Some programs give every point type 1, and the TREES toolbox numbers its regions freely.
    """
    marked = nodes.codes == Kind.SOMA
    if np.count_nonzero(marked) <= 3 or not nodes.links_stems:
        return nodes
    labels = piece_labels(nodes.parents, within=marked)
    main = labels == _main_label(nodes, marked, labels)
    if not (fault := _why_no_soma(nodes, main, is_everything=bool(marked.all()))):
        return nodes
    rows = np.flatnonzero(main)
    start = rows[np.argmin(main[nodes.parents[rows]] & (nodes.parents[rows] != NO_PARENT))]
    codes = np.where(main | marked.all(), Kind.BASAL, nodes.codes)
    codes[start] = Kind.SOMA
    note = (
        f"{fault}; the first was taken as the soma and the rest as dendrite. If the types number "
        "regions, renumber them: 1 soma, 2 axon, 3 basal and 4 apical dendrite"
    )
    return replace(nodes, codes=codes, notes=(*nodes.notes, note))


def _why_no_soma(nodes: Nodes, members: Bools, is_everything: bool) -> str | None:
    points = nodes.points[members] - nodes.points[members].mean(axis=0)
    axes = np.linalg.eigh(points.T @ points)[1]
    *_, across, length = np.sort(np.ptp(points @ axes, axis=0))
    thickness = 2 * nodes.radii[members].mean()
    parents = nodes.parents[members]
    forks = np.count_nonzero(np.bincount(parents[parents != NO_PARENT]) > 1)
    # An outline comes back to where it started, and a chain does not.
    is_open = np.linalg.norm(points[0] - points[-1]) > 0.8 * length
    is_thin = length > SLENDEREST_SOMA * thickness
    if is_everything and is_thin and (forks or is_open):
        return "every point has type 1, which means soma"
    is_neurite = forks > 1 or length > SLENDEREST_SOMA * across or (is_open and len(points) > 20)
    if length > LONGEST_SOMA and is_thin and is_neurite:
        return (
            f"the points of type 1 form a chain {length:,.0f} µm long and {thickness:.3g} wide, "
            "which is no soma"
        )
    return None


def find_soma(nodes: Nodes) -> SomaNodes:
    """The soma, from one point, a chain of points, several outlines or else the roots."""
    marked = nodes.codes == Kind.SOMA
    if not marked.any():
        return _unmarked_soma(nodes)
    labels = piece_labels(nodes.parents, within=marked)
    main = labels == _main_label(nodes, marked, labels)
    centre, radius = _ball(nodes, main)
    near = np.linalg.norm(nodes.points - centre, axis=1) <= 2 * radius + OUTLINE_SLACK
    own = np.isin(labels, labels[main | (marked & near)])
    pieces = piece_labels(nodes.parents)
    bare = ~own & ~np.isin(pieces, pieces[~marked])
    counts = {
        "soma outlines far from the soma, skipped": len(np.unique(pieces[bare])),
        "soma points far from the soma, taken as neurite": np.count_nonzero(marked & ~own & ~bare),
    }
    notes = tuple(f"{change}: {count}" for change, count in counts.items() if count)
    return SomaNodes(own | bare, *_ball(nodes, own), notes)


def _main_label(nodes: Nodes, marked: Bools, labels: Ints) -> int:
    """Of the connected groups of soma points, that with the most stems, then the nearest trees."""
    stem = ~marked & (nodes.parents != NO_PARENT) & marked[nodes.parents]
    stems = np.bincount(labels[nodes.parents[stem]], minlength=len(labels))[labels[marked]]
    roots = nodes.points[~marked & (nodes.parents == NO_PARENT)]
    middle = np.median(roots if len(roots) else nodes.points[marked], axis=0)
    distances = np.linalg.norm(nodes.points[marked] - middle, axis=1)
    return int(labels[marked][np.lexsort((distances, -stems))[0]])


def _ball(nodes: Nodes, members: Bools) -> tuple[Floats, float]:
    """An outline's size is the spread of its points; a point's or a cylinder's is its radius."""
    centre = nodes.points[members].mean(axis=0)
    distances = np.sort(np.linalg.norm(nodes.points[members] - centre, axis=1))
    radius = nodes.radii[members].mean()
    # NeuroMorpho's three-point soma is its centre and a point to either side on its surface.
    is_three_point = len(distances) == 3 and distances[0] < 0.01 * distances[1]
    if is_three_point and radius < distances.mean():
        return centre, float(distances[1:].mean())
    return centre, float(max(distances.mean(), radius))


def _unmarked_soma(nodes: Nodes) -> SomaNodes:
    labels = piece_labels(nodes.parents)
    roots = nodes.parents == NO_PARENT
    main = roots & (labels == np.argmax(np.bincount(labels)))
    if np.count_nonzero(nodes.parents == np.argmax(main)) >= FEWEST_STEMS_OF_UNTYPED_SOMA:
        return SomaNodes(
            main, *_ball(nodes, main), ("no soma is marked: the root was taken as one",)
        )
    ring = roots & (np.linalg.norm(nodes.points - nodes.points[main], axis=1) <= LARGEST_SOMA)
    note = "no soma is marked: distances are measured from where the trees start"
    return SomaNodes(np.zeros_like(roots), *_ball(nodes, ring), (note,))

"""Finding where a spine meets its dendrite, when nobody has marked it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geodesics import edge_graph
from neuromorph.mesh.geometry import area, corners, face_areas, lengths
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.refine import refined
from neuromorph.mesh.topology import piece_labels, submesh
from neuromorph.spine.cuts import Cut, find_cuts
from neuromorph.spine.edges import sharpest_place

# Distances as shares of the spine's √area: what lies on the dendrite's surface, and how much
# farther than the nearest point the rest of the contact may be.
ON_SURFACE = 0.01
CONTACT = 0.05
# Cuts with this share of the longest one's perimeter are its rivals for being the base.
RIVAL_CUT = 0.5
# An edge within this share of the area from the narrower end only confirms it; that is more exact.
SAME_PLACE = 0.1
# An end of a spine is the part within this share of the longest path's end.
END_SHARE = 0.05
# Paths along edges no longer than this share of √area are near enough to geodesics.
LONGEST_EDGE = 0.15
# A loose piece with less than this share of the area is a speck, and no part of the spine.
SPECK = 0.03


@dataclass(frozen=True)
class FoundBase:
    """A base, (3,) µm, and its `source`: `dendrite`, `rim` or `estimated`."""

    point: Floats
    source: str
    notes: tuple[str, ...] = ()


def find_base(spine: Trimesh, dendrite: Trimesh | None = None) -> FoundBase:
    """The base of a cleaned spine whose holes are still open, from the best evidence there is.

    That is the dendrite, then an open rim, then a capped cut, a sharp edge or the narrower end.
    """
    spine = _without_specks(spine)
    if dendrite is not None and (contact := _contact(spine, dendrite)) is not None:
        return FoundBase(contact, "dendrite")
    cut = _outermost(spine, find_cuts(spine))
    if cut and cut.is_open:
        return FoundBase(cut.centre, "rim")
    if cut:
        return _estimated(cut.centre, "capped cut")
    end, edge = narrower_end(spine), sharpest_place(spine)
    between = lengths(corners(spine).mean(axis=1) - end) < lengths(edge - end)
    if np.average(between, weights=face_areas(spine)) < SAME_PLACE:
        return _estimated(end, "narrower end")
    return _estimated(edge, "sharpest edge")


def narrower_end(spine: Trimesh) -> Floats:
    """Of the two ends of the longest path over a cleaned spine, the one with less surface near it.

    Paths cannot cross between pieces, so a spine in pieces is judged by straight distances.
    """
    mesh = refined(closed_surface(spine), LONGEST_EDGE * np.sqrt(area(spine)))
    vertices = np.asarray(mesh.vertices)
    weights = np.bincount(np.ravel(mesh.faces), face_areas(mesh).repeat(3))
    graph, whole = edge_graph(mesh), not piece_labels(mesh).any()

    def distances_from(vertex: np.intp) -> Floats:
        return dijkstra(graph, indices=vertex) if whole else lengths(vertices - vertices[vertex])

    outermost = lengths(vertices - np.average(vertices, axis=0, weights=weights)).argmax()
    one_way = distances_from(distances_from(outermost).argmax())
    other_way = distances_from(one_way.argmax())
    from_head = min(one_way, other_way, key=lambda distances: distances @ weights)
    end = from_head > (1 - END_SHARE) * from_head.max()
    return np.average(vertices[end], axis=0, weights=weights[end])


def _estimated(point: Floats, place: str) -> FoundBase:
    note = f"the base was estimated, at the {place}; give --points or --dendrites to set it"
    return FoundBase(point, "estimated", (note,))


def _without_specks(spine: Trimesh) -> Trimesh:
    labels = piece_labels(spine)
    if not labels.any():
        return spine
    areas = np.bincount(labels, face_areas(spine))
    return submesh(spine, (areas >= SPECK * areas[0])[labels])


def _contact(spine: Trimesh, dendrite: Trimesh) -> Floats | None:
    """The place on the dendrite nearest to the spine; None if the spine is a part of that mesh."""
    size, weights = np.sqrt(area(spine)), face_areas(spine)
    middles = corners(spine).mean(axis=1)
    gaps = closest_points(dendrite, middles).distance
    if np.average(gaps < ON_SURFACE * size, weights=weights) > 0.5:
        return None
    touching = gaps <= gaps.min() + CONTACT * size
    centre = np.average(middles[touching], axis=0, weights=weights[touching] + 1e-12 * size**2)
    return closest_points(dendrite, centre[None]).point[0]


def _outermost(spine: Trimesh, cuts: list[Cut]) -> Cut | None:
    """Of the larger cuts, the one farthest from the spine's centre: the others are breaks in it."""
    if not cuts:
        return None
    centre = np.average(corners(spine).mean(axis=1), axis=0, weights=face_areas(spine))
    longest = max(cut.perimeter for cut in cuts)
    rivals = [cut for cut in cuts if cut.perimeter >= RIVAL_CUT * longest]
    return max(rivals, key=lambda cut: float(lengths(cut.centre - centre)))

"""Finding where a spine meets its dendrite, when nobody has marked it."""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import area, corners, face_areas, lengths, unit
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import piece_labels, submesh
from neuromorph.spine.base_weights import HIDDEN, VOTES
from neuromorph.spine.cuts import Cut, find_cuts
from neuromorph.spine.sites import SITE, Sites, described, sites_of

# Distances as shares of the spine's √area: what lies on the dendrite's surface, and how much
# farther than the nearest point the rest of the contact may be.
ON_SURFACE = 0.01
CONTACT = 0.05
# Cuts with this share of the longest one's perimeter are its rivals for being the base.
RIVAL_CUT = 0.5
# A cap that may be a chance of the meshing is the base if the shape gives it this much chance.
SUPPORTED = 0.25
# A stubby spine's form says little, and a slender one's neck is too thin for sites to show its
# detail. So the say of the detail falls as the longest way, over √area, grows.
SLENDERNESS = (1.1, 2.0)
SAY_OF_DETAIL = (0.9, 0.25)
SAY_OF_BOTH = 1.1
# The base is the middle of a group of sites about this wide, as a share of √area.
GROUP = 0.15
# Places agree on the base if they are within this share of the longest way over the spine.
AGREEMENT = 0.2
# The end of a neck is this share of the way from the tip. It is more exact than a group's middle,
# and is taken in its place if less than this share of the area lies between the two.
END_SHARE = 0.03
SAME_PLACE = 0.02
# A base with less confidence than this is warned of.
DOUBTFUL = 0.85
# A loose piece with less than this share of the area is a speck, and no part of the spine.
SPECK = 0.03


@dataclass(frozen=True)
class FoundBase:
    """A base, (3,) µm, and its `source`: `dendrite`, `rim` or `estimated`.

    `confidence` is about the chance that it lies within a fifth of the length of the true one.
    """

    point: Floats
    source: str
    confidence: float = 1.0

    @property
    def notes(self) -> tuple[str, ...]:
        """A warning if it is doubtful."""
        note = (
            f"the base was estimated with a confidence of only {self.confidence:.0%}; "
            "give --points or --dendrites to set it"
        )
        return (note,) if self.confidence < DOUBTFUL else ()


def find_base(spine: Trimesh, dendrite: Trimesh | None = None) -> FoundBase:
    """The base of a cleaned spine whose holes are still open, from the best evidence there is.

    That is the dendrite, then an open rim, then a capped cut, and last the spine's shape.
    """
    spine = _without_specks(spine)
    if dendrite is not None and (contact := _contact(spine, dendrite)) is not None:
        return FoundBase(contact, "dendrite")
    cuts = _larger_cuts(spine)
    # In a spine that is in pieces, the other cuts are its breaks.
    if cuts and (piece_labels(spine).any() if len(cuts) > 1 else cuts[0].is_plain):
        return _at(cuts[0], 1.0)
    closed = closed_surface(spine)
    sites, chances = _chances(closed)
    support = [_support(sites, chances, cut.centre) for cut in cuts]
    if any(cut.is_plain for cut in cuts) or max(support, default=0) >= SUPPORTED:
        best = int(np.argmax(support))
        return _at(cuts[best], support[best] / max(sum(support), np.finfo(float).tiny))
    point = _at_the_end(closed, sites, _likeliest(sites, chances))
    return FoundBase(point, "estimated", _support(sites, chances, point))


def _at(cut: Cut, confidence: float) -> FoundBase:
    return FoundBase(cut.centre, "rim" if cut.is_open else "estimated", confidence)


def _chances(closed: Trimesh) -> tuple[Sites, Floats]:
    """The sites of a closed spine, and the chance of each to be the base, by shape alone.

    Remeshing destroys the cap over a cut, but leaves a flat within a ridge, often at the end of a
    neck. One small network weighs all such signs, and another only the overall form.
    """
    sites, weights = sites_of(closed), np.array(HIDDEN)
    opinions = np.tanh(described(sites) @ weights[:-1] + weights[-1]) * VOTES
    detail = np.interp(sites.ways.max(), SLENDERNESS, SAY_OF_DETAIL)
    scores = opinions @ np.repeat([detail, SAY_OF_BOTH - detail], len(VOTES) // 2)
    chances = sites.shares * np.exp(scores - scores.max())
    return sites, chances / chances.sum()


def _likeliest(sites: Sites, chances: Floats) -> Floats:
    """The middle, (3,), of the likeliest group of sites."""
    near = np.exp(-((sites.ways / GROUP) ** 2))
    weights = chances * near[(near @ chances).argmax()] ** 0.25
    return np.average(sites.centres, axis=0, weights=weights)


def _at_the_end(closed: Trimesh, sites: Sites, point: Floats) -> Floats:
    """The very end of the neck that a (3,) point is near the end of, or else the point."""
    from_tip = sites.ways[sites.ways[lengths(sites.centres - point).argmin()].argmax()]
    last = from_tip >= (1 - END_SHARE) * from_tip.max()
    end = np.average(sites.centres[last], axis=0, weights=sites.shares[last])
    between = lengths(sites.centres - end) < lengths(point - end)
    if between @ sites.shares >= SAME_PLACE:
        return point
    beyond = end + 2 * SITE * sites.size * unit(sites.shares[last] @ sites.normals[last])
    return closest_points(closed, beyond[None]).point[0]


def _support(sites: Sites, chances: Floats, point: Floats) -> float:
    """The chance that the base is near a (3,) point."""
    reach = AGREEMENT * sites.ways.max() * sites.size
    return float(chances[lengths(sites.centres - point) <= reach].sum())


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


def _larger_cuts(spine: Trimesh) -> list[Cut]:
    """The cuts that are large enough to be the base, the farthest from the spine's centre first."""
    cuts = find_cuts(spine)
    longest = max((cut.perimeter for cut in cuts), default=0)
    centre = np.average(corners(spine).mean(axis=1), axis=0, weights=face_areas(spine))
    rivals = [cut for cut in cuts if cut.perimeter >= RIVAL_CUT * longest]
    return sorted(rivals, key=lambda cut: -float(lengths(cut.centre - centre)))

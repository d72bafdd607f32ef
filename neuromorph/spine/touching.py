"""Parting spines that stand on necks of their own and touch further up. Lengths are in µm."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.fronts import distances_from
from neuromorph.mesh.geometry import area_vectors, gather, lengths, unit
from neuromorph.mesh.levels import level_length, part_above, patches_of
from neuromorph.mesh.topology import boundary_loops, largest_piece
from neuromorph.spine.protrusions import FLARE, Protrusion, trial_levels

# A rim with less than this share of the longest one's length is a strand, and no neck.
STRAND = 0.25
# Two necks must run apart for this long. A shorter gap is a tunnel through one spine.
SHORTEST_GAP = 0.1
# Each spine of a pair has at least this share of the area, and this score.
LEAST_SHARE = 0.12
LEAST_SCORE = 0.15
# The waist between them has at most this share of the girth of the smaller. So many are tried.
WAIST = 0.85
WAISTS_TRIED = 25
# With a second head this long, any waist will do.
PLAIN_HEAD = 0.4


@dataclass(frozen=True)
class _Necks:
    """The `rims`, each (n, 3), that one part of a protrusion has at a `level`, longest first."""

    level: float
    rims: list[Floats]

    @property
    def cost(self) -> float:
        """What cutting here loses, as the cuts of whole protrusions are scored."""
        return self.level + FLARE * float(np.mean([_girth(rim) for rim in self.rims])) / (2 * np.pi)


def parted(protrusion: Protrusion) -> list[Protrusion]:
    """The spines in a protrusion. One on several necks with no waist between stays whole."""
    necks = _necks(protrusion) if _has_loop(protrusion.surface) else None
    if necks is None:
        return [protrusion]
    excess = protrusion.excess - necks.level
    labels = patches_of(protrusion.triangles, excess > 0)
    excess = np.where(labels == np.bincount(labels[labels >= 0]).argmax(), excess, -np.abs(excess))
    pair = replace(protrusion, excess=excess, lobe=0.0)
    first, *others = necks.rims
    ratio, apart = _waist(pair, first, np.vstack(others))
    parts = [
        replace(pair, apart=apart, width=_girth(first) / np.pi),
        replace(pair, apart=-apart, width=_girth(others[0]) / np.pi, necks=len(others)),
    ]
    has_waist = ratio < (1 if protrusion.lobe >= PLAIN_HEAD else WAIST)
    if has_waist and min(part.score for part in parts) >= LEAST_SCORE:
        return parts
    return [replace(protrusion, necks=len(necks.rims))]


def _has_loop(surface: Trimesh) -> bool:
    """Whether an open piece is no plain disc, by Euler's formula."""
    faces = np.asarray(surface.faces)
    ahead = faces[:, [1, 2, 0]]
    sides = np.sort(np.minimum(faces, ahead) << 32 | np.maximum(faces, ahead), axis=None)
    edges = 1 + np.count_nonzero(sides[1:] != sides[:-1])
    return bool(len(surface.vertices) - edges + len(faces) < 1)


def _necks(protrusion: Protrusion) -> _Necks | None:
    """The best level at which to cut it through several necks, if it has them."""
    found = []
    for level in [0.0, *trial_levels(protrusion.length)[1:-1:2].tolist()]:
        above = part_above(protrusion.vertices, protrusion.triangles, protrusion.excess - level)
        above = largest_piece(above)
        if not _has_loop(above):
            break
        rims = [np.asarray(above.vertices)[loop] for loop in boundary_loops(above)]
        rims.sort(key=_girth, reverse=True)
        if len(rims := [rim for rim in rims if _girth(rim) >= STRAND * _girth(rims[0])]) > 1:
            found.append(_Necks(level, rims))
    if not found or (found[0].level > 0 and found[-1].level - found[0].level < SHORTEST_GAP):
        return None
    return min(found, key=lambda necks: necks.cost)


def _waist(pair: Protrusion, first: Floats, second: Floats) -> tuple[float, Floats]:
    """The deepest waist between two rims, as `_deepest_waist` gives it, positive to the `first`.

    Spines that meet end to end are best parted by distance over the surface, and those that stand
    side by side by a plane.
    """
    faces = pair.triangles[(pair.excess > 0)[pair.triangles].any(axis=1)]
    over_surface = _from_rim(pair.vertices, faces, second) - _from_rim(pair.vertices, faces, first)
    across = pair.vertices @ unit(first.mean(axis=0) - second.mean(axis=0))
    feet = KDTree(pair.vertices).query(first)[1], KDTree(pair.vertices).query(second)[1]
    return min(
        (_deepest_waist(pair.vertices, faces, toward, feet) for toward in (over_surface, across)),
        key=lambda waist: waist[0],
    )


def _deepest_waist(
    vertices: Floats, faces: Ints, toward: Floats, feet: tuple[Ints, Ints]
) -> tuple[float, Floats]:
    """The girth of a waist over that of the smaller head, and `toward`, (v,), less its level."""
    areas, middles = lengths(area_vectors(gather(vertices, faces))), toward[faces].mean(axis=1)
    levels = np.linspace(middles.min(), middles.max(), WAISTS_TRIED)
    girths = np.array([level_length(vertices, faces, toward - level) for level in levels])
    banks = np.minimum(np.maximum.accumulate(girths), np.maximum.accumulate(girths[::-1])[::-1])
    shares = (middles < levels[:, None]) @ areas / areas.sum()
    fair = (np.minimum(shares, 1 - shares) >= LEAST_SHARE) & (banks > 0)
    fair &= (levels < toward[feet[0]].min()) & (levels > toward[feet[1]].max())
    ratios = np.divide(girths, banks, out=np.ones(len(levels)), where=fair)
    return float(ratios.min()), toward - levels[ratios.argmin()]


def _from_rim(vertices: Floats, faces: Ints, rim: Floats) -> Floats:
    """The distances, (v,), over some faces from a rim on them; 0 where they do not lead."""
    reached = np.unique(faces)
    gaps, nearest = KDTree(vertices[reached]).query(rim)
    known = np.full(len(vertices), np.inf)
    np.minimum.at(known, reached[nearest], gaps)
    return np.nan_to_num(distances_from(vertices, faces, known), posinf=0)


def _girth(rim: Floats) -> float:
    return float(lengths(np.roll(rim, -1, axis=0) - rim).sum())

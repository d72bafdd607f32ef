"""Telling the cut ends of a dendrite, and the stumps of its branches, from spines."""

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import area_vectors, corners, lengths, unit
from neuromorph.skeleton.branches import Branch, Place
from neuromorph.spine.protrusions import Protrusion

# What stands within this many µm of a branch's end is a corner of that end, unless it is
# thinner than the shaft and stands out by so many µm.
END_REACH = 0.3
SPINE_AT_END = 0.35
# A stump has neither neck nor head. At its foot and in each of these slabs of its length, its
# radius is at least `SHAFT_SHARE` of the shaft's and `EVENNESS` of its own largest.
SLABS = np.linspace(0.1, 0.8, 5)
SHAFT_SHARE = 0.35
EVENNESS = 0.7
# No branch has a smaller radius, in µm, however thin the shaft.
THINNEST_BRANCH = 0.15
# It ends in a cut that faces one way within this angle, and covers this share of its section.
FLAT = np.radians(12)
FLAT_SHARE = 0.38
# The cut is no deeper than this share of the stump's radius, and slants by no more than this.
FLAT_DEPTH = 0.16
MOST_SLANT = np.radians(25)
# Faces are tried as the direction of that cut at no more than about this many places.
PROBES = 200


def is_at_end(place: Place, branch: Branch) -> bool:
    """Whether a place on a branch is at a free end of it."""
    along, starts_free = place.position - branch.start, branch.start == 0 and branch.cell is None
    return along > branch.length - END_REACH or (along < END_REACH and starts_free)


def is_stump(protrusion: Protrusion, place: Place, branch: Branch) -> bool:
    """Whether a protrusion is a piece of shaft: a cut end, or a side branch too short to trace."""
    if is_at_end(place, branch):
        return protrusion.score < SPINE_AT_END or protrusion.width > 2 * branch.radius
    triangles = corners(protrusion.surface)
    vectors, middles = area_vectors(triangles), triangles.mean(axis=1) - protrusion.base
    outward = unit(lengths(vectors) @ middles)
    radii = _radii(middles, lengths(vectors), outward)
    narrowest = min(radii.min(), protrusion.width / 2)
    if narrowest <= max(THINNEST_BRANCH, SHAFT_SHARE * branch.radius, EVENNESS * radii.max()):
        return False
    cut = _flat_end(middles, vectors, outward, FLAT_DEPTH * radii.mean())
    return bool(cut > FLAT_SHARE * np.pi * radii.mean() ** 2)


def _radii(middles: Floats, areas: Floats, outward: Floats) -> Floats:
    """The mean distance of (n, 3) faces from the line along `outward`, in each slab."""
    along = middles @ outward
    across = lengths(middles - np.outer(along, outward))
    edges = SLABS * np.abs(along).max()
    moments, totals = (np.histogram(along, edges, weights=w)[0] for w in (areas * across, areas))
    return moments / np.where(totals > 0, totals, 1)


def _flat_end(middles: Floats, vectors: Floats, outward: Floats, depth: float) -> float:
    """The largest area in one plane that faces about `outward`, with nothing beyond it."""
    normals = unit(vectors)
    ways = normals[normals @ outward > np.cos(MOST_SLANT)]
    ways = ways[:: len(ways) // PROBES + 1]
    heights = ways @ middles.T
    outermost = heights > heights.max(axis=1, keepdims=True) - depth
    return float(
        ((outermost & (ways @ normals.T > np.cos(FLAT))) @ lengths(vectors)).max(initial=0)
    )

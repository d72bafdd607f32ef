"""Telling the cut ends of a dendrite, and the stumps of its branches, from spines."""

from collections.abc import Sequence

import numpy as np

from neuromorph.mesh.geometry import area, area_vectors, corners, lengths, unit
from neuromorph.spine.branches import Branch, nearest_place
from neuromorph.spine.protrusions import Protrusion

# What stands within this many µm of a branch's end is a corner of that end.
END_REACH = 0.15
# A stump has no neck: its base is at least this share of the shaft's width and of its own.
SHAFT_SHARE = 0.45
OWN_SHARE = 0.75
# It is longer than any spine without a neck, in µm, or else it ends in a flat cut.
LONGEST_NECKLESS = 2.5
# A flat cut faces one way within this angle, and covers this share of the stump's section.
FLAT = np.radians(12)
FLAT_SHARE = 0.5
# Faces are tried as the direction of that cut at no more than about this many places.
PROBES = 200


def is_stump(protrusion: Protrusion, branches: Sequence[Branch]) -> bool:
    """Whether a protrusion is a piece of shaft: a cut end, or a side branch too short to trace."""
    place = nearest_place(branches, protrusion.base)
    branch = branches[place.branch]
    along = place.position - branch.start
    if along > branch.length - END_REACH or (along < END_REACH and place.branch == 0):
        return True
    own_width = area(protrusion.surface) / (np.pi * protrusion.length)
    if protrusion.width < max(SHAFT_SHARE * 2 * branch.radius, OWN_SHARE * own_width):
        return False
    section = np.pi * own_width**2 / 4
    return protrusion.length > LONGEST_NECKLESS or _flat_end(protrusion) > FLAT_SHARE * section


def _flat_end(protrusion: Protrusion) -> float:
    """The largest area that faces one way, among the ways that lead off from the base."""
    triangles = corners(protrusion.surface)
    vectors = area_vectors(triangles)
    outward = unit(vectors) @ unit(triangles.mean(axis=(0, 1)) - protrusion.base) > 0.5
    normals, areas = unit(vectors[outward]), lengths(vectors[outward])
    alike = normals[:: len(normals) // PROBES + 1] @ normals.T > np.cos(FLAT)
    return float((alike @ areas).max(initial=0))

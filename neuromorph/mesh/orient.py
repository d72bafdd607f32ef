"""Winding every face so that its normal points out."""

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import area_vectors, gather, lengths, sums_by_label
from neuromorph.mesh.topology import Sides, components, patch_labels

# A patch's normals add up to 1 of its area if it is flat, 1/2 if it is a hemisphere and 0 if it is
# closed or a tube. Above this it curves too little to have an inside of its own.
MOST_OPEN_SHELL = 0.4


def inward_faces(vertices: Floats, faces: Ints, sides: Sides) -> Bools:
    """Which faces must be flipped for each patch to be wound one way, and outward: (f,)."""
    patches = patch_labels(sides)
    odd = _against_the_majority(sides, patches)
    triangles = gather(vertices, faces)
    normals = area_vectors(triangles) * np.where(odd, -1.0, 1.0)[:, None]
    return odd ^ _inside_out(triangles[:, 0], normals, patches)[patches]


def _against_the_majority(sides: Sides, patches: Ints) -> Bools:
    """The faces wound against most of their patch."""
    count, agree = len(patches), sides.agree
    if agree.all():
        return np.zeros(count, dtype=bool)
    # Each face stands twice in a graph, as it is and flipped. Linking the versions that fit
    # together splits every patch into its two possible windings.
    first, second = (sides.twins // 3).T
    windings = components(
        2 * count,
        np.concatenate([first, first + count]),
        np.concatenate([second + count * ~agree, second + count * agree]),
    )
    odd = windings[:count] > windings[count:]
    return odd ^ (2 * np.bincount(patches, odd) > np.bincount(patches))[patches]


def _inside_out(points: Floats, normals: Floats, patches: Ints) -> Bools:
    """Whether each patch encloses a negative volume. A flat scrap follows the largest patch."""
    centres = sums_by_label(patches, points) / np.bincount(patches)[:, None]
    negative = np.bincount(patches, np.einsum("ij,ij->i", points - centres[patches], normals)) < 0
    areas = np.bincount(patches, lengths(normals))
    is_shell = lengths(sums_by_label(patches, normals)) <= MOST_OPEN_SHELL * areas
    return np.where(is_shell, negative, negative[areas.argmax()])

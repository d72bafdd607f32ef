"""The apical pole of a soma: where its thickest dendrite leaves, or else its pointed end."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.sampling import principal_axes, sample_surface

OUTLINE_SAMPLES = 4_000
# An end of a soma is this share of its length, and its tip this share.
END, TIP = 0.25, 0.03


def pointed_end(soma: Trimesh) -> Floats:
    """A guess at the apical pole of a soma without dendrites: the narrower end of its long axis.

    The result, (3,), is a vertex of the mesh.
    """
    points = sample_surface(soma, OUTLINE_SAMPLES).points
    along = points @ principal_axes(points)[0]
    along = (along - along.min()) / np.ptp(along)
    depth = min(along, 1 - along, key=lambda depth: points[depth < END].var(axis=0).sum())
    tip = points[depth < TIP].mean(axis=0)
    return np.asarray(soma.vertices)[lengths(soma.vertices - tip).argmin()]

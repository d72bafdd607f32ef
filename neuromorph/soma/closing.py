"""Closing the cuts of a soma by Poisson, without bulging out of the neuron."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools
from neuromorph.mesh.poisson import poisson_surface
from neuromorph.mesh.rays import Scene
from neuromorph.mesh.sampling import Samples

# Bulges may cover this share of the kept surface, as a cap does in the fork between two dendrites.
TOLERATED = 0.03
MOST_ROUNDS = 4


def closed_within(neuron: Samples, kept: Bools, cell: float, engine: str) -> Trimesh:
    """The Poisson surface through the `kept` samples of a neuron, with detail down to `cell`.

    A cap over a wide cut can swell past the neuron's own surface. What it swallows was part of the
    soma after all, and is kept in the next round.
    """
    for _ in range(MOST_ROUNDS):
        closed = poisson_surface(neuron[kept], cell, engine)
        swallowed = ~kept & _lies_under(neuron, closed, cell / 2)
        if swallowed.sum() <= TOLERATED * kept.sum():
            break
        kept = kept | swallowed
    return closed


def _lies_under(samples: Samples, closed: Trimesh, depth: float) -> Bools:
    """Which samples lie inside a closed, outward surface by more than `depth`."""
    scene = Scene(closed)
    hits = scene.cast(samples.points + depth * samples.normals, samples.normals)
    from_inside = np.einsum("ij,ij->i", scene.normals[hits.face], samples.normals) > 0
    return (hits.face >= 0) & from_inside

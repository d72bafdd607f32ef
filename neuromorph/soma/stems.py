"""The first stretch of each dendrite, just outside the soma."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths
from neuromorph.soma.thickness import Surface, measure_thickness

# All lengths are in girths of the soma. Stems are followed through this shell round it: any
# nearer and neighbours are still joined, any further and they have branched.
SHELL = (0.2, 1.2)
SPACING = 0.05
# A stem's root is its first stretch of this length.
ROOT = 0.15
RAYS = 8
LEAST_SAMPLES = 12


@dataclass(frozen=True)
class Stem:
    """A dendrite: the middle of its `root`, (3,), its shape `diameter` and its `reach`, in µm.

    The reach is how far from the soma it could be followed.
    """

    root: Floats
    diameter: float
    reach: float


def find_stems(neuron: Surface, soma: Trimesh, girth: float) -> list[Stem]:
    """The dendrites that leave a soma."""
    vertices, (near, far) = np.asarray(soma.vertices), girth * np.array(SHELL)
    centre, spacing = vertices.mean(axis=0), SPACING * girth
    samples = neuron.samples(spacing, centre, lengths(vertices - centre).max() + far)
    away = KDTree(vertices[::4]).query(samples.points, distance_upper_bound=far)[0]
    in_shell = (away > near) & (away < far)
    if in_shell.sum() < LEAST_SAMPLES:
        return []
    shell, away = measure_thickness(neuron, samples[in_shell], spacing, RAYS), away[in_shell]
    patches = shell.patches(np.ones(len(away), dtype=bool))
    at_root = away < near + ROOT * girth
    rooted = (np.bincount(patches) >= LEAST_SAMPLES) & (np.bincount(patches, at_root) > 0)
    stems = [
        Stem(
            shell.samples.points[stem & at_root].mean(axis=0),
            float(np.median(shell.diameter[stem])),
            float(away[stem].max()),
        )
        for stem in patches == np.flatnonzero(rooted)[:, None]
    ]
    return [stem for stem in stems if stem.diameter > 0]

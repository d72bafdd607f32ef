"""The first stretch of each dendrite, just outside the soma."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.sampling import Samples
from neuromorph.soma.thickness import Surface, measure_thickness

# All lengths are in girths of the soma. Stems are followed through this shell round it: any
# nearer and neighbours are still joined, any further and they have branched.
SHELL = (0.2, 1.2)
SPACING = 0.05
# A stem is measured in bands of this length, and its root is the first stretch of this one.
BAND, ROOT = 0.25, 0.15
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


def find_stems(neuron: Surface, soma: Trimesh, girth: float, others: list[Trimesh]) -> list[Stem]:
    """The dendrites that leave a soma. The `others` are somas, which would pass for thick stems."""
    vertices, (near, far) = np.asarray(soma.vertices), girth * np.array(SHELL)
    centre, spacing = vertices.mean(axis=0), SPACING * girth
    samples = neuron.samples(spacing, centre, lengths(vertices - centre).max() + far)
    away = _distances(samples, soma, far)
    in_shell = (away > near) & (away < far)
    for other in others:
        in_shell &= _distances(samples, other, far) > away
    if in_shell.sum() < LEAST_SAMPLES:
        return []
    shell, away = measure_thickness(neuron, samples[in_shell], spacing, RAYS), away[in_shell]
    patches = shell.patches(shell.diameter > 0)
    at_root = away < near + ROOT * girth
    rooted = (np.bincount(patches) >= LEAST_SAMPLES) & (np.bincount(patches, at_root) > 0)
    return [
        Stem(
            shell.samples.points[stem & at_root].mean(axis=0),
            _calibre(shell.diameter[stem], (away[stem] - near) // (BAND * girth)),
            float(away[stem].max()),
        )
        for stem in patches == np.flatnonzero(rooted)[:, None]
    ]


def _distances(samples: Samples, soma: Trimesh, limit: float) -> Floats:
    """Roughly how far each sample lies from a soma; infinity beyond the limit."""
    return KDTree(soma.vertices[::4]).query(samples.points, distance_upper_bound=limit)[0]


def _calibre(diameters: Floats, bands: Floats) -> float:
    """The diameter of a stem's typical band. Its flared foot has much surface but is one band."""
    by_band = [_median_by_volume(diameters[bands == band]) for band in np.unique(bands)]
    return float(np.quantile(by_band, 0.5, method="lower"))


def _median_by_volume(diameters: Floats) -> float:
    """Thin side branches have much surface, and would hide a thick trunk from a plain median."""
    return float(np.quantile(diameters, 0.5, weights=diameters, method="inverted_cdf"))

"""The apical pole of a soma: where the apical dendrite leaves, or else its pointed end."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import softmax
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.mesh.sampling import Samples, principal_axes, sample_surface
from neuromorph.soma.thickness import Surface, measure_thickness

# All lengths are in girths of the soma. Stems are followed through this shell round it: any
# nearer and neighbours are still joined, any further and they have branched.
SHELL = (0.2, 1.2)
SPACING = 0.05
# A stem is measured in bands of this length, and its root is the first stretch of this one.
BAND, ROOT = 0.25, 0.15
RAYS = 8
LEAST_SAMPLES = 12
OUTLINE_SAMPLES = 4_000
# An end of a soma is this share of its length, and its tip this share.
END, TIP = 0.25, 0.03
# What marks the apical dendrite, as log odds. It is the thickest: a fifth more diameter makes a
# stem three times as likely. It continues the soma's long axis, which counts in full for a soma
# that is half as long again as it is wide. And it points away from the other dendrites.
PER_LOG_DIAMETER, ALONG_THE_AXIS, AWAY_FROM_OTHERS = 6.0, 2.0, 2.0
ELONGATED = 1.5
# A stem that ends within this many girths of the soma is a stub, and counts as that much thinner.
STUB = 0.8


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
    stems = []
    for stem in patches == np.flatnonzero(rooted)[:, None]:
        root, reach = shell.samples.points[stem & at_root], float(away[stem].max())
        diameter = _calibre(shell.diameter[stem], (away[stem] - near) // (BAND * girth))
        if reach < STUB * girth:  # Rays from a stub's end run on into the soma.
            diameter = min(diameter, 2 * float(lengths(root - root.mean(axis=0)).mean()))
        stems.append(Stem(root.mean(axis=0), diameter, reach))
    return stems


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


@dataclass(frozen=True)
class Pole:
    """A `point` of the soma, (3,), and the `confidence` that it is the apical one.

    The confidence is that dendrite's share of the evidence, from 0 to 1. It is 0 for a soma without
    dendrites, whose pole is only a guess.
    """

    point: Floats
    confidence: float


def apical_pole(soma: Trimesh, stems: list[Stem], girth: float) -> Pole:
    """Where the stem that looks most like an apical dendrite leaves the soma."""
    if not stems:
        return Pole(pointed_end(soma), 0.0)
    shares = softmax(_evidence(soma, stems, girth))
    apical = stems[shares.argmax()]
    # A lone stub has no rival, and yet says little.
    confidence = shares.max() * min(1.0, apical.reach / (STUB * girth))
    return Pole(_nearest_vertex(soma, apical.root), float(confidence))


def pointed_end(soma: Trimesh) -> Floats:
    """A guess at the apical pole of a soma without dendrites: the narrower end of its long axis.

    The result, (3,), is a vertex of the mesh.
    """
    points = sample_surface(soma, OUTLINE_SAMPLES).points
    along = points @ principal_axes(points)[0]
    along = (along - along.min()) / np.ptp(along)
    depth = min(along, 1 - along, key=lambda depth: points[depth < END].var(axis=0).sum())
    return _nearest_vertex(soma, points[depth < TIP].mean(axis=0))


def _evidence(soma: Trimesh, stems: list[Stem], girth: float) -> Floats:
    """The log odds that each stem is the apical one, up to a constant."""
    points = sample_surface(soma, OUTLINE_SAMPLES).points
    axes = principal_axes(points)
    length, width, _ = (points @ axes.T).std(axis=0)
    elongation = min(1.0, (length / width - 1) / (ELONGATED - 1))
    directions = unit(np.array([stem.root for stem in stems]) - points.mean(axis=0))
    sizes = np.array([stem.diameter * min(1.0, stem.reach / (STUB * girth)) for stem in stems])
    others = (sizes @ directions - sizes[:, None] * directions) / sizes.sum()
    return (
        PER_LOG_DIAMETER * np.log(sizes)
        + ALONG_THE_AXIS * elongation * (directions @ axes[0]) ** 2
        - AWAY_FROM_OTHERS * np.einsum("ij,ij->i", directions, others)
    )


def _nearest_vertex(mesh: Trimesh, point: Floats) -> Floats:
    vertices = np.asarray(mesh.vertices)
    return vertices[lengths(vertices - point).argmin()]

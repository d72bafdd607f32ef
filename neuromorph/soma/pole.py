"""The apical pole of a soma: where the apical dendrite leaves, or else its pointed end."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.mesh.sampling import principal_axes, sample_surface
from neuromorph.soma.stems import Stem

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

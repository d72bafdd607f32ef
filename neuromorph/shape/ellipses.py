"""Ellipses fitted to closed curves in space."""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import cross, gather, lengths, unit
from neuromorph.shape.curves import LevelCurves

TINY = 1e-100
# No ellipse is thinner than this share of its length, so that a sheet still gives finite features.
THINNEST = 1e-3


@dataclass(frozen=True)
class Ellipses:
    """k ellipses: `centres`, unit `normals` and `major_axes`, (k, 3), and semi-axes, (k,)."""

    centres: Floats
    normals: Floats
    major_axes: Floats
    major: Floats
    minor: Floats


def fit_ellipses(curves: LevelCurves) -> Ellipses:
    """For each curve, the ellipse with the centre, area and elongation of the patch that it spans.

    The plane is the one in which the curve encloses most area. Unlike a least-squares conic, this
    always is an ellipse, and does not depend on how densely the mesh samples the curve.
    """
    level = curves.level
    firsts = np.searchsorted(level, np.arange(len(curves.left_out)))

    def mean(rows: Floats, weights: Floats) -> Floats:
        sums = np.add.reduceat(rows.T * (weights + TINY), firsts, axis=-1)
        return (sums / np.add.reduceat(weights + TINY, firsts)).T

    # The patch is the fan of triangles from a hub to the segments.
    hubs = mean(curves.start + curves.end, lengths(curves.end - curves.start)) / 2
    first, second = (ends - gather(hubs, level) for ends in (curves.start, curves.end))
    blades = cross(first, second) / 2
    enclosed = np.add.reduceat(blades, firsts)
    normals = unit(enclosed)
    weights = np.abs(np.einsum("ij,ij->i", blades, gather(normals, level)))
    offsets = mean(first + second, weights) / 3
    spokes = np.array([first.T, second.T, (first + second).T])
    moments = mean(np.einsum("sin,sjn->ijn", spokes, spokes).T, weights) / 12
    major_axes, slimness = _elongation(moments - _outer(offsets), normals)
    major = np.sqrt(lengths(enclosed) / (np.pi * slimness))
    return Ellipses(hubs + offsets, normals, major_axes, major, major * slimness)


def _elongation(spreads: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """The long axes, (k, 3), and minor over major, (k,), of (k, 3, 3) covariances in planes."""
    flatten = np.eye(3) - _outer(normals)
    variances, axes = np.linalg.eigh(flatten @ spreads @ flatten)
    return axes[:, :, 2], np.sqrt(
        np.maximum(variances[:, 1] / (variances[:, 2] + TINY), THINNEST**2)
    )


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]

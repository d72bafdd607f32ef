"""Adjusting a cage until `features` finds on it the rings that it was lofted through.

A surface through the right ellipses is not enough. Rings are level curves of the distance from the
base, and slide wherever the way between two of them is too long or too short. The first step is
often so short that the least slide turns it, and with it the frame of every angle.

So the cage is measured, and its rows are pushed in and out by Levenberg and Marquardt's method.
"""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import area_vectors, cross, gather, lengths, sums_by_label, unit
from neuromorph.shape.cage import AROUND, subdivision
from neuromorph.shape.marching import CENTRE, ENCLOSED, MOMENTS, SPREAD, level_moments, march
from neuromorph.shape.rings import LEAST_STEP
from neuromorph.shape.stack import RingStack

# Misses that count alike: of a step, as a share of its length; of a ring's radius, as a share; of
# its normal, in radians; and of its elongation. The last step, which tends to fall short, has half.
STEP_MISS = 0.06
RADIUS_MISS = 0.03
NORMAL_MISS = 0.07
SHAPE_MISS = 0.04
# Bulging lengthens the way between rings as well as a waist does, so the volume is held too.
VOLUME_MISS = 0.02
# Pushing a row by this share of its size costs as much as one such miss.
PUSH = 0.22
# The search ends when the mean square of the misses is under this.
CLOSE_ENOUGH = 0.15
FIRST_DAMPING = 8.0
# Slopes are found from pushes of this share of the usual size.
NUDGE = 1e-5
# A short first step that leans less than this from its ring's normal, in radians, is one that
# `features` lifted off a flat or hollow foot.
LIFTED = 0.03

_ANGLES = np.linspace(0, 2 * np.pi, AROUND, endpoint=False)
# A row swells, shifts to one side, or grows oval.
_WAVES = np.array([np.ones(AROUND), *(f(k * _ANGLES) for k in (1, 2) for f in (np.cos, np.sin))])


@dataclass(frozen=True)
class _Goal:
    """What `_described` should give and the volume, (d,), and the miss in each that counts as 1."""

    values: Floats
    scales: Floats
    regions: int

    def misses(self, cage: Floats, resolution: int) -> Floats:
        """How far off the cage's mesh is: (d,)."""
        scheme = subdivision(2 * self.regions - 1, resolution)
        moments = level_moments(scheme.through(cage), scheme.faces_upward, self.regions)
        found = np.append(_described(moments)[0], _volume(cage, self.regions)[0])
        return (found - self.values) / self.scales

    def slopes(self, cage: Floats, pushes: Floats) -> Floats:
        """How each push changes the misses, (m, d), going by the bare cage, which is quicker."""
        faces = subdivision(2 * self.regions - 1, 0).faces_upward
        found = _described(level_moments(cage, faces, self.regions, NUDGE * pushes))
        swelling = np.tensordot(pushes, _volume(cage, self.regions)[1])
        return np.column_stack([(found[1:] - found[0]) / NUDGE, swelling]) / self.scales


def matched(cage: Floats, stack: RingStack, resolution: int, rounds: int) -> list[Floats]:
    """Ever better cages for a stack, beginning with this one, after up to so many `rounds`."""
    cages, level = [cage], min(resolution, 1)
    if not rounds:
        return cages
    span = march(cage, subdivision(2 * stack.regions - 1, 0).faces_upward)[0].max() / stack.regions
    goal, pushes = _goal(stack, span, _volume(cage, stack.regions)[0]), _pushes(cage, span)
    amounts, misses = np.zeros(len(pushes)), goal.misses(cage, level)
    damping, slopes = FIRST_DAMPING, None
    for _ in range(rounds):
        if np.mean(misses**2) < CLOSE_ENOUGH:
            break
        slopes = goal.slopes(cages[-1], pushes) if slopes is None else slopes
        stiffness = slopes @ slopes.T + (1 + damping) * np.eye(len(slopes))
        tried = amounts - np.linalg.solve(stiffness, slopes @ misses + amounts)
        trial = cage + np.tensordot(tried, pushes, 1)
        found = goal.misses(trial, level)
        if found @ found + tried @ tried < misses @ misses + amounts @ amounts:
            cages.append(trial)
            amounts, misses, damping, slopes = tried, found, damping / 2, None
        else:
            damping = 6 * damping + 3
    return cages


def _goal(stack: RingStack, span: float, volume: float) -> _Goal:
    """The goal for a stack whose regions each take about `span` of the distance."""
    centres = stack.path[1:] - stack.base
    sizes = np.maximum(lengths(np.diff(centres, axis=0, prepend=0)), span / 2)
    centres[0], sizes[0] = _first_step(centres[0], stack.normals[0], span)
    sizes[-1] /= 2
    axes = stack.major[:, None] * stack.major_axes, stack.minor[:, None] * stack.minor_axes
    moments = np.zeros((1, stack.regions, MOMENTS))
    moments[0, :, CENTRE] = centres
    moments[0, :-1, ENCLOSED] = np.pi * (stack.major * stack.minor)[:, None] * stack.normals
    moments[0, :-1, SPREAD] = np.einsum("kri,krj->rij", axes, axes).reshape(-1, 9)
    counts = np.array([1, 3, 9]) * len(stack.centres)
    of_rings = np.repeat([RADIUS_MISS, NORMAL_MISS, SHAPE_MISS], counts)
    scales = np.concatenate([np.repeat(STEP_MISS * sizes, 3), of_rings, [VOLUME_MISS * volume]])
    return _Goal(np.append(_described(moments)[0], volume), scales, stack.regions)


def _volume(cage: Floats, regions: int) -> tuple[float, Floats]:
    """What the bare cage holds, and how that grows as each of its points moves, (len(cage), 3)."""
    faces = subdivision(2 * regions - 1, 0).faces
    thirds = area_vectors(gather(cage, faces)).repeat(3, axis=0) / 3
    slopes = sums_by_label(faces.ravel(), thirds)
    return float(np.vdot(slopes, cage - cage[0])) / 3, slopes


def _first_step(step: Floats, normal: Floats, span: float) -> tuple[Floats, float]:
    """Where the first ring's centre must be for `features` to give this step, and its scale."""
    rise, least, length = float(step @ normal), LEAST_STEP * span, float(lengths(step))
    if rise > np.cos(LIFTED) * length and rise < 4 * least:
        return -1.5 * least * normal, span / 4
    # Any lower, and the ring would be lifted and the step straightened.
    stretch = max(1.2 * least / max(rise, 0.3 * length), 1.0)
    return stretch * step, max(stretch * length, 2 * least)


def _described(moments: Floats) -> Floats:
    """Steps, log radii, normals and elongations, which unlike angles never jump: (m, d)."""
    steps = moments[..., CENTRE].copy()
    steps[:, 1:] -= moments[:, :-1, CENTRE]
    enclosed, spreads = moments[:, :-1, ENCLOSED], moments[:, :-1, SPREAD]
    areas = lengths(enclosed) + 1e-100
    normals = enclosed / areas[..., None]
    flatten = np.eye(3) - normals[..., :, None] * normals[..., None, :]
    flat = flatten @ spreads.reshape(flatten.shape) @ flatten
    shapes = flat / (np.einsum("mrii->mr", flat) + 1e-100)[..., None, None] - flatten / 2
    parts = steps, np.log(areas) / 2, normals, shapes
    return np.concatenate([part.reshape(len(moments), -1) for part in parts], axis=1)


def _pushes(cage: Floats, span: float) -> Floats:
    """The ways in which a cage may change, each by its usual amount: (m, len(cage), 3)."""
    rows = cage[1:-1].reshape(-1, AROUND, 3)
    lines = np.concatenate(
        [np.tile(cage[0], (1, AROUND, 1)), rows, np.tile(cage[-1], (1, AROUND, 1))]
    )
    around = np.roll(rows, -1, axis=1) - np.roll(rows, 1, axis=1)
    normals = unit(cross(around, unit(lines[2:] - rows) + unit(rows - lines[:-2])))
    sizes = PUSH * np.minimum(span, 1.5 * lengths(rows - rows.mean(axis=1)[:, None]).mean(axis=1))
    # A row takes its neighbours part of the way with it, which keeps the surface smooth.
    apart = np.subtract.outer(np.arange(len(rows)), np.arange(len(rows)))
    shares = sizes[:, None] * np.exp(-1.5 * apart**2)
    of_rows = shares[:, None, :, None, None] * (_WAVES[:, None, :, None] * normals)
    of_rows = np.pad(of_rows.reshape(-1, len(cage) - 2, 3), ((0, 0), (1, 1), (0, 0)))
    # The base and the tip move freely, and the rows next to them half as far.
    weights = np.zeros((2, len(cage)))
    weights[0, : AROUND + 1] = sizes[0] * np.append(1, np.full(AROUND, 0.5))
    weights[1, -AROUND - 1 :] = sizes[-1] * np.append(np.ones(AROUND), 2)
    of_ends = weights[:, None, :, None] * np.eye(3)[:, None]
    return np.concatenate([of_rows, of_ends.reshape(6, -1, 3)])

"""From the distances over a surface to its stack of rings."""

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mesh.geodesics import DistanceField
from neuromorph.mesh.geometry import lengths
from neuromorph.shape.curves import fit_ellipses, level_curves
from neuromorph.shape.stack import RingStack

# The tip is the centre of the level curve at this share of the reach. The farthest vertex itself
# lies on a nearly level ridge, along which it jumps with every change of triangulation.
TIP_LEVEL = 0.99
# The shortest first or last step, as a share of a region's geodesic range.
LEAST_STEP = 0.05
# Loops with less than this share of a level curve go round mere roughness, and are not mentioned.
NOTABLE_SPLIT = 0.05


def ring_stack(field: DistanceField, regions: int) -> tuple[RingStack, tuple[str, ...]]:
    """The rings between `regions` equal ranges of distance, and a note on any that were split."""
    span = field.reach / regions
    tip_level = max(TIP_LEVEL * field.reach, field.reach - span / 2)
    curves = level_curves(field, np.append(span * np.arange(1, regions), tip_level))
    fitted = fit_ellipses(curves)
    base, normals = np.array(field.mesh.vertices[field.source]), fitted.normals[:-1]
    centres = _lifted_off_foot(base, fitted.centres[:-1], normals, LEAST_STEP * span)
    tip = fitted.centres[-1]
    if lengths(tip - centres[-1]) < LEAST_STEP * span:
        tip = centres[-1] + LEAST_STEP * span * normals[-1]
    axes = fitted.major_axes[:-1], fitted.major[:-1], fitted.minor[:-1]
    split = ", ".join(
        str(ring) for ring in np.flatnonzero(curves.left_out[:-1] > NOTABLE_SPLIT) + 1
    )
    note = f"the level curve splits at ring {split}; the loop on the way to the tip was used"
    return RingStack(base, tip, centres, normals, *axes), (note,) if split else ()


def _lifted_off_foot(base: Floats, centres: Floats, normals: Floats, least: float) -> Floats:
    """The centres, with each that still lies on a flat or hollow foot `least` above the last.

    Such a ring's centre is the base itself, give or take noise. The step to it would have no
    direction, and the first step sets the frame for every angle.
    """
    lifted, below = centres.copy(), base
    for ring, normal in enumerate(normals):
        step = centres[ring] - below
        rise = step @ normal
        if rise >= least:
            break
        sideways = (step - rise * normal) * max(rise / least, 0)
        below = lifted[ring] = below + least * normal + sideways
    return lifted

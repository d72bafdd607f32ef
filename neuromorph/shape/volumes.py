"""The volumes of the regions of a stack of rings."""

from itertools import pairwise

import numpy as np
from scipy.spatial import ConvexHull

from neuromorph.arrays import Floats
from neuromorph.shape.stack import RingStack

OUTLINE_POINTS = 24
# A polygon drawn in an ellipse lacks some of its area; one this much wider has all of it.
WIDENING = float(np.sqrt(2 * np.pi / OUTLINE_POINTS / np.sin(2 * np.pi / OUTLINE_POINTS)))


def region_volumes(stack: RingStack) -> Floats:
    """The volume of the convex hull of each region's two rings, as in the paper: (regions,).

    The first and last regions are cones to the base and the tip. Hulls cut the corners of a round
    shape and overlap at a bend, so their sum is not the object's volume.
    """
    centres = stack.centres[:, None]
    outlines = centres - stack.base + WIDENING * (stack.outlines(OUTLINE_POINTS) - centres)
    # QJ joggles the points, so that a flat region has next to no volume instead of being an error.
    hulls = [ConvexHull(np.vstack(pair), qhull_options="QJ").volume for pair in pairwise(outlines)]
    return np.array([_cone(stack, 0, stack.base), *hulls, _cone(stack, -1, stack.tip)])


def _cone(stack: RingStack, ring: int, apex: Floats) -> float:
    height = abs((apex - stack.centres[ring]) @ stack.normals[ring])
    return float(np.pi * stack.major[ring] * stack.minor[ring] * height / 3)

"""The volumes of the regions of a stack of rings."""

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
    ends = [np.zeros((1, 3)), *outlines, (stack.tip - stack.base)[None]]
    # QJ joggles the points, so that a flat region has next to no volume instead of being an error.
    hulls = (
        ConvexHull(np.vstack(ends[i : i + 2]), qhull_options="QJ") for i in range(stack.regions)
    )
    return np.array([hull.volume for hull in hulls])

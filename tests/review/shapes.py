"""A dendrite with one case for each kind of correction. Its shaft lies along x."""

from functools import cache

import numpy as np

from tests.builders import ball
from tests.soma.shapes import rod, union

RADIUS = 0.5
# The tips of two mushrooms, of a mound too low for the detector, and of the two heads of a fork.
FIRST, SECOND = np.array([-3.0, 1.8, 0]), np.array([3.0, 0, 1.8])
MOUND = np.array([-1.5, 0.66, 0])
LEFT, RIGHT = np.array([0.3, 2.25, 0]), np.array([1.3, 2.25, 0])
FOUND = 3


@cache
def dendrite():
    parts = [rod(RADIUS, (-4.5, 0, 0), (4.5, 0, 0)), ball(0.26, MOUND - [0, 0.26, 0])]
    for tip in (FIRST, SECOND):
        head = tip * [1, 5 / 6, 5 / 6]
        parts += [rod(0.1, tip * [1, 0, 0], head), ball(0.3, head)]
    fork = np.array([0.8, 1.4, 0])
    parts.append(rod(0.12, fork * [1, 0, 0], fork))
    for tip in (LEFT, RIGHT):
        head = tip - [0, 0.25, 0]
        parts += [rod(0.08, fork - [0, 0.1, 0], head), ball(0.25, head)]
    return union(*parts)

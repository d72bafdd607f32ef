"""Faces of any number of corners, as mesh formats store them."""

import numpy as np

from neuromorph.arrays import Ints


def triangulate(corners: Ints, sizes: Ints) -> Ints:
    """Fan polygons into (m, 3) triangles. `corners` lists all their vertex numbers in a row."""
    fans = np.maximum(sizes - 2, 0)
    first = np.repeat(np.cumsum(sizes) - sizes, fans)
    step = np.arange(fans.sum()) - np.repeat(np.cumsum(fans) - fans, fans)
    return corners[np.column_stack([first, first + step + 1, first + step + 2])].astype(np.int64)

"""SMOTE (Chawla et al. 2002): balance two classes with new rows between near neighbours."""

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.explain.clustered import standardised, wrapped

NEIGHBOURS = 5
# Rows whose distances to all others are held at once, which bounds the memory.
BLOCK = 512


def balanced(
    values: Floats, positive: Bools, rng: np.random.Generator, periods: Floats
) -> tuple[Floats, Bools]:
    """The rows (n, d) and labels (n,), followed by enough new ones to even out the classes.

    Angles, those with a period above 0, are interpolated the short way round the circle.
    """
    rare_label = positive.mean() < 0.5
    rare = positive == rare_label
    members, wanted = values[rare], len(values) - 2 * rare.sum()
    if wanted == 0 or len(members) == 0:
        return values, positive
    neighbours = _neighbours(standardised(values, periods)[rare])
    origin = np.resize(rng.permutation(len(members)), wanted)
    target = neighbours[origin, rng.integers(neighbours.shape[1], size=wanted)]
    steps = wrapped(members[target] - members[origin], periods)
    new = members[origin] + rng.random((wanted, 1)) * steps
    return np.vstack([values, new]), np.append(positive, np.full(wanted, rare_label))


def _neighbours(points: Floats) -> Ints:
    """The nearest other points to each of (n, d): (n, k). A lone point is its own neighbour."""
    count = max(min(NEIGHBOURS, len(points) - 1), 1)
    squares = (points**2).sum(axis=1)
    nearest = []
    for start in range(0, len(points), BLOCK):
        distances = squares - 2 * points[start : start + BLOCK] @ points.T
        np.fill_diagonal(distances[:, start:], np.inf)
        nearest.append(np.sort(np.argpartition(distances, count - 1)[:, :count]))
    return np.vstack(nearest)

"""Getting out of a local optimum by moving one cluster elsewhere.

EM can shift a cluster but never make it jump. So a cluster that the others could best do without
is dissolved, a new one is opened where rows fit badly or round a random row, and EM goes on.
"""

import numpy as np

from neuromorph.arrays import Bools, Floats
from neuromorph.mixture.mixture import Mixture, normalised
from neuromorph.mixture.observations import Observations

# The cluster to dissolve is drawn from so many of the least missed.
_EXPENDABLE = 3
# The new cluster opens with a share of an average cluster's rows, drawn between these.
_OPENING_SHARES = 0.25, 0.75
_FEWEST_ROWS = 4


def relocated(
    observations: Observations, mixture: Mixture, to_misfits: bool, rng: np.random.Generator
) -> Floats:
    """The (K, n) memberships after moving one of the mixture's K > 1 clusters."""
    joint = mixture.log_joint(observations, rough=True)
    memberships, log_densities = normalised(joint)
    # Without a cluster a row keeps 1 − membership of its density; a sure member loses "much".
    losses = -np.log(np.maximum(1 - memberships, 1e-9)).sum(axis=1)
    dissolved = rng.choice(np.argsort(losses.round(3), kind="stable")[:_EXPENDABLE])
    others, _ = normalised(np.delete(joint, dissolved, axis=0))

    rows = len(observations) / mixture.clusters * rng.uniform(*_OPENING_SHARES)
    ranking = log_densities if to_misfits else _distances_from_a_row(observations.points, rng)
    opened = _lowest(ranking, max(round(rows), _FEWEST_ROWS))
    return np.vstack([others * ~opened, opened])


def _distances_from_a_row(points: Floats, rng: np.random.Generator) -> Floats:
    return ((points - rng.choice(points)) ** 2).sum(axis=1)


def _lowest(values: Floats, count: int) -> Bools:
    return values <= np.partition(values, count - 1)[count - 1]

"""Ridge logistic regression on class shares.

scikit-learn takes only hard labels, and takes longer to load than these fits do to run.
"""

import numpy as np
from scipy.special import log_softmax

from neuromorph.arrays import Floats

# A slight penalty on the offsets keeps them finite when a class has no spine.
OFFSET_PENALTY = 0.01
TOLERANCE = 1e-8
MOST_STEPS = 100


def fit_weights(values: Floats, shares: Floats, penalty: float) -> tuple[Floats, Floats]:
    """The weights, (k, d), and offsets, (k,), that predict (n, k) shares from (n, d) values.

    Newton's method minimises the cross entropy plus `penalty` / 2 times the squared weights.
    """
    inputs = np.column_stack([values, np.ones(len(values))])
    penalties = np.append(np.full(values.shape[1], penalty), OFFSET_PENALTY)

    def cost(weights: Floats) -> float:
        fit = (shares * log_softmax(inputs @ weights.T, axis=1)).sum()
        return float((penalties * weights**2).sum() / 2 - fit)

    weights = np.zeros((shares.shape[1], len(penalties)))
    for _ in range(MOST_STEPS):
        step, before = _newton_step(weights, inputs, shares, penalties), cost(weights)
        while (gain := before - cost(weights - step)) < -TOLERANCE:
            step /= 2
        weights = weights - step
        if gain < TOLERANCE:
            break
    return weights[:, :-1], weights[:, -1]


def _newton_step(weights: Floats, inputs: Floats, shares: Floats, penalties: Floats) -> Floats:
    predicted = np.exp(log_softmax(inputs @ weights.T, axis=1))
    slope = (predicted - shares).T @ inputs + penalties * weights
    weighted = (predicted[:, :, None] * inputs[:, None]).reshape(len(inputs), -1)
    same_class = np.eye(len(weights)).repeat(len(penalties), axis=0).repeat(len(penalties), axis=1)
    curvature = same_class * np.tile(inputs.T @ weighted, (len(weights), 1)) - weighted.T @ weighted
    curvature += np.diag(np.tile(penalties, len(weights)))
    return np.linalg.solve(curvature, slope.ravel()).reshape(weights.shape)

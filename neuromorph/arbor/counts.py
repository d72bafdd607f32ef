"""How many stems a cell has."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, log_softmax

from neuromorph.arrays import Floats, Ints

# Cells that all have the same number of stems would send the dispersion to infinity.
GREATEST_DISPERSION = 200.0


@dataclass(frozen=True)
class StemCount:
    """A Conway-Maxwell-Poisson distribution on 1 to `most`: P(k) ∝ λ^k / (k!)^ν.

    `log_rate` is ln λ and `dispersion` is ν, which is 1 for Poisson counts and more for steadier.
    """

    log_rate: float
    dispersion: float
    most: int

    def log_probabilities(self) -> Floats:
        """Of 1, 2, ... `most` stems."""
        counts = np.arange(1, self.most + 1)
        return log_softmax(self.log_rate * counts - self.dispersion * gammaln(counts + 1))

    def draw(self, rng: np.random.Generator) -> int:
        """One count."""
        return 1 + int(rng.choice(self.most, p=np.exp(self.log_probabilities())))


def fit_stem_count(counts: Ints) -> StemCount:
    """The distribution of greatest likelihood for (n,) counts of at least 1."""
    most = 2 * int(counts.max())

    def distribution(parameters: Floats) -> StemCount:
        # λ^(1/ν) is about the mean, which leaves the two parameters nearly independent.
        log_mean, dispersion = parameters.tolist()
        return StemCount(log_mean * dispersion, dispersion, most)

    best = minimize(
        lambda parameters: -distribution(parameters).log_probabilities()[counts - 1].sum(),
        [np.log(counts.mean()), 1.0],
        bounds=[(None, None), (0, GREATEST_DISPERSION)],
    )
    return distribution(best.x)

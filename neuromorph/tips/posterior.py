"""Posterior draws by name, and whether their chains have mixed.

R-hat and the effective sample size are the rank-normalised ones of Vehtari and others (2021).
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from neuromorph.arrays import Floats
from neuromorph.tips.model import GROWING, SHRINKING, STATES, Dynamics, Mixture, Switching


def split_r_hat(draws: Floats) -> float:
    """How much wider all (chains, draws) are than half a chain: 1 once the chains have mixed.

    It is the worse of two comparisons, of the chains' centres and of their widths.
    """
    return max(_r_hat(draws), _r_hat(np.abs(draws - np.median(draws))))


def effective_size(draws: Floats) -> float:
    """The number of independent draws that (chains, draws) correlated ones are worth."""
    if np.ptp(draws) == 0:
        return float(draws.size)
    halves = _normal_halves(draws)
    length = halves.shape[1]
    spectrum = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    within, overall = _variances(halves)
    correlation = 1 - (within - covariance) / overall
    # Geyer's rule: sums of neighbouring lags are positive and falling until noise takes over.
    pairs = correlation[: length - length % 2].reshape(-1, 2).sum(axis=1)
    correlation_time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum() - 1
    return float(halves.size / max(correlation_time, 1 / np.log10(halves.size)))


def _r_hat(draws: Floats) -> float:
    if np.ptp(draws) == 0:
        return 1.0
    within, overall = _variances(_normal_halves(draws))
    return float(np.sqrt(overall / within))


def _normal_halves(draws: Floats) -> Floats:
    """Each half of each chain as a row, holding the normal scores of its ranks."""
    ranks = pd.Series(draws.ravel()).rank().to_numpy().reshape(draws.shape)
    scores = ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))
    length = draws.shape[1] // 2
    return np.concatenate([scores[:, :length], scores[:, -length:]])


def _variances(halves: Floats) -> tuple[float, float]:
    """The variance within a row, and the estimate of the whole posterior's variance."""
    length = halves.shape[1]
    within = max(float(halves.var(axis=1, ddof=1).mean()), float(np.finfo(float).eps))
    return within, within * (length - 1) / length + float(halves.mean(axis=1).var(ddof=1))


KINDS = ("mu", "sigma", "weight")
PARAMETERS = tuple(f"{kind}_{state}" for kind in KINDS for state in STATES)
# Chains have mixed below this R-hat and above this effective size (Vehtari and others, 2021).
MIXED_R_HAT = 1.01
MIXED_SIZE = 400
SURE = 0.999


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws of the dynamics, with leading axes (chains, draws)."""

    mixture: Mixture
    switching: Switching | None

    @cached_property
    def named(self) -> dict[str, Floats]:
        """The (chains, draws) of each of `PARAMETERS`, and of what follows from them."""
        named = {
            f"{kind}_{name}": getattr(self.mixture, kind)[..., state]
            for kind in KINDS
            for state, name in enumerate(STATES)
        }
        for state in (GROWING, SHRINKING):
            named[f"speed_{STATES[state]}"] = np.exp(self.mixture.mu[..., state])
        if self.mixture.zero_share.any():
            named["zero_share"] = self.mixture.zero_share
        if self.switching is not None:
            for old, new in permutations(range(3), 2):
                named[f"rate_{STATES[old]}_to_{STATES[new]}"] = self.switching.rates[..., old, new]
            for state, name in enumerate(STATES):
                named[f"dwell_{name}"] = self.switching.dwell[..., state]
        return named

    @cached_property
    def mixing(self) -> pd.DataFrame:
        """`r_hat` and `ess`, indexed by name."""
        rows = {name: (split_r_hat(x), effective_size(x)) for name, x in self.named.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["r_hat", "ess"])

    def has_mixed(self, size: int = MIXED_SIZE) -> bool:
        """Whether the chains agree on everything, and are worth `size` independent draws."""
        return bool(self.mixing["r_hat"].max() < MIXED_R_HAT and self.mixing["ess"].min() >= size)

    @property
    def mixing_notes(self) -> tuple[str, ...]:
        """A warning if the chains have not mixed."""
        if self.has_mixed():
            return ()
        r_hat, size = self.mixing["r_hat"], self.mixing["ess"]
        return (
            f"the chains have not mixed (R-hat {r_hat.max():.3f} for {r_hat.idxmax()}, least "
            f"effective sample size {size.min():.0f}), so do not trust the intervals. Raise "
            "--draws; if that does not help, the data do not single out three states.",
        )

    def persists(self, state: int) -> bool:
        """Whether a state is surely likelier after itself than it is overall."""
        if self.switching is None:
            return False
        repeats = self.switching.transitions[..., state, state]
        return bool((repeats > self.mixture.weight[..., state]).mean() > SURE)

    def bounded(self) -> "Posterior":
        """The same draws with the lower bounds on the switching rates."""
        return Posterior(self.mixture, self.switching.bounded() if self.switching else None)

    def summary(self, interval: float, widened: Mapping[str, Floats] | None = None) -> pd.DataFrame:
        """`parameter, mean, low, high, r_hat, ess`, with the intervals of any `widened` draws."""
        rows = [
            {"parameter": name, **mean_and_ends(draws, (widened or self.named)[name], interval)}
            for name, draws in self.named.items()
        ]
        return pd.DataFrame(rows).join(self.mixing, on="parameter")

    def mean(self) -> Dynamics:
        """The posterior mean."""
        means = (getattr(self.mixture, f.name).mean(axis=(0, 1)) for f in fields(Mixture))
        if self.switching is None:
            return Dynamics(Mixture(*means))
        rates = self.switching.rates.mean(axis=(0, 1))
        switching = Switching(rates, self.switching.step, self.switching.resolved)
        return Dynamics(Mixture(*means), switching)


def mean_and_ends(draws: Floats, widened: Floats, interval: float) -> dict[str, float]:
    """The `mean` of the draws, and the `low` and `high` of the widened ones' central interval."""
    low, high = np.quantile(widened, [(1 - interval) / 2, (1 + interval) / 2])
    return {"mean": float(draws.mean()), "low": float(low), "high": float(high)}

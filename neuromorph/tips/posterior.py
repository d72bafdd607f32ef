"""Posterior draws by name, and the tables that sum them up."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.tips.convergence import effective_size, split_r_hat
from neuromorph.tips.mixture import GROWING, SHRINKING, STATES, Mixture
from neuromorph.tips.model import Dynamics
from neuromorph.tips.switching import Switching

KINDS = ("mu", "sigma", "weight")
PARAMETERS = tuple(f"{kind}_{state}" for kind in KINDS for state in STATES)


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

    def summary(self, interval: float) -> pd.DataFrame:
        """`parameter, mean, low, high, r_hat, ess`, with equal-tailed intervals."""
        rows = [{"parameter": name, **_spread(x, interval)} for name, x in self.named.items()]
        return pd.DataFrame(rows).join(self.mixing, on="parameter")

    def mean(self) -> Dynamics:
        """The posterior mean."""
        means = (getattr(self.mixture, f.name).mean(axis=(0, 1)) for f in fields(Mixture))
        if self.switching is None:
            return Dynamics(Mixture(*means))
        rates = self.switching.rates.mean(axis=(0, 1))
        switching = Switching(rates, self.switching.step, self.switching.resolved)
        return Dynamics(Mixture(*means), switching)


def differences(groups: Mapping[str, Posterior], interval: float) -> pd.DataFrame:
    """Each later group minus each earlier one, with the probability that it is the greater."""
    rows = []
    for (reference, earlier), (group, later) in combinations(groups.items(), 2):
        for name in filter(earlier.named.__contains__, later.named):
            # The groups were fitted apart, so any pairing of their draws is a draw of the pair.
            count = min(earlier.named[name].shape[1], later.named[name].shape[1])
            change = later.named[name][:, -count:] - earlier.named[name][:, -count:]
            greater = (change > 0).mean() + (change == 0).mean() / 2
            names = {"parameter": name, "group": group, "reference": reference}
            rows.append({**names, **_spread(change, interval), "p_greater": greater})
    return pd.DataFrame(rows)


def _spread(draws: Floats, interval: float) -> dict[str, float]:
    low, high = np.quantile(draws, [(1 - interval) / 2, (1 + interval) / 2])
    return {"mean": float(draws.mean()), "low": float(low), "high": float(high)}

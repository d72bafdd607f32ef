"""Posterior draws by name, and the tables that sum them up."""

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import permutations

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.tips.convergence import effective_size, split_r_hat
from neuromorph.tips.mixture import GROWING, SHRINKING, STATES, Mixture
from neuromorph.tips.model import Dynamics
from neuromorph.tips.switching import Switching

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


def difference(group: Posterior, reference: Posterior, interval: float) -> pd.DataFrame:
    """`parameter, mean, low, high` of group minus reference, and `p_greater` that it is above 0."""
    rows = []
    for name in filter(reference.named.__contains__, group.named):
        # The groups were fitted apart, so any pairing of their draws is a draw of the pair.
        count = min(group.named[name].shape[1], reference.named[name].shape[1])
        change = group.named[name][:, -count:] - reference.named[name][:, -count:]
        greater = (change > 0).mean() + (change == 0).mean() / 2
        rows.append({"parameter": name, **_spread(change, interval), "p_greater": greater})
    return pd.DataFrame(rows)


def _spread(draws: Floats, interval: float) -> dict[str, float]:
    low, high = np.quantile(draws, [(1 - interval) / 2, (1 + interval) / 2])
    return {"mean": float(draws.mean()), "low": float(low), "high": float(high)}

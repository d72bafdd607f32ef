"""A model of tip dynamics: what is stored after a fit, and what a simulation draws from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from neuromorph.tips.mixture import Mixture
from neuromorph.tips.switching import Switching


@dataclass(frozen=True, eq=False)
class Dynamics:
    """One population's velocities and, if it was fitted to tracks, its changes of state."""

    mixture: Mixture
    switching: Switching | None = None


@dataclass(frozen=True, eq=False)
class TipModel:
    """The dynamics of all tips together, and of each group by name."""

    pooled: Dynamics
    groups: Mapping[str, Dynamics] = field(default_factory=dict)

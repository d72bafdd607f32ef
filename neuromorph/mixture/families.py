"""The four families. They differ in the variables they take and the arcs they allow."""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Bools


@dataclass(frozen=True)
class Family:
    """A kind of cluster.

    One that has no `angles` takes them as plain numbers. One that has no `network` to learn gives
    its linear variables a full covariance matrix.
    """

    name: str
    linear: bool
    angles: bool
    network: bool
    angles_are_parents: bool = False

    def fixed_arcs(self, linear: int, circular: int) -> Bools:
        """The arcs that every network of this family has: (L + D, L)."""
        ordered = np.triu(np.ones((linear + circular, linear), dtype=bool), k=1)
        return np.zeros_like(ordered) if self.network else ordered

    def free_arcs(self, linear: int, circular: int) -> Bools:
        """The arcs that the structure search may try: (L + D, L)."""
        free = ~np.eye(linear + circular, linear, dtype=bool) & self.network
        free[linear:] &= self.angles_are_parents
        return free


GAUSSIAN = Family("gaussian", linear=True, angles=False, network=False)
VON_MISES = Family("von-mises", linear=False, angles=True, network=False)
HYBRID = Family("hybrid", linear=True, angles=True, network=True)
EMS = Family("ems", linear=True, angles=True, network=True, angles_are_parents=True)

FAMILIES = {family.name: family for family in (GAUSSIAN, VON_MISES, HYBRID, EMS)}

"""What to fit, and how hard to try."""

from dataclasses import dataclass

from neuromorph.arrays import Bools
from neuromorph.mixture.families import EMS, Family
from neuromorph.mixture.moments import ENOUGH_ROWS
from neuromorph.mixture.observations import Observations

# Rows for each coefficient of a regression, below which a cluster borrows from the others.
_ROWS_PER_COEFFICIENT = 2
# Room for parents that the rows cannot support makes every cluster borrow, which blurs them. So a
# column may have one parent for so many rows of the table, and always a few. The limit is the same
# for every number of clusters, or the BIC would favour those with more room.
_ROWS_PER_PARENT, _FEWEST_PARENTS = 25, 2


@dataclass(frozen=True, eq=False)
class Constraints:
    """The networks to search among. Both masks are (L + D, L); no arc is in both."""

    required: Bools
    free: Bools
    max_parents: int

    @property
    def rows_needed(self) -> int:
        """Rows that a cluster needs for the largest regression that these networks can hold."""
        linear = self.free.shape[1]
        angles = (self.free | self.required)[linear:].sum(axis=0).clip(max=self.max_parents)
        parents = self.free.sum(axis=0).clip(max=self.max_parents) + self.required.sum(axis=0)
        terms = int((parents + angles).max(initial=0))
        return max(ENOUGH_ROWS, _ROWS_PER_COEFFICIENT * (terms + 1))


@dataclass(frozen=True)
class Plan:
    """A family and the limits of the search. Arcs are (parent, child) variable numbers.

    EM ends when a step gains less log likelihood than `tolerance` for each cell of the table.
    """

    family: Family = EMS
    max_parents: int = 5
    required: tuple[tuple[int, int], ...] = ()
    forbidden: tuple[tuple[int, int], ...] = ()
    restarts: int = 10
    tolerance: float = 1e-5

    def constraints(self, observations: Observations) -> Constraints:
        """The networks that this plan allows over the variables of these observations."""
        shape = observations.linear.shape[1], observations.angles.shape[1]
        required, free = self.family.fixed_arcs(*shape), self.family.free_arcs(*shape)
        for arc in self.required:
            required[arc] = True
        for arc in self.required + self.forbidden:
            free[arc] = False
        supported = max(_FEWEST_PARENTS, len(observations) // _ROWS_PER_PARENT)
        return Constraints(required, free, min(self.max_parents, supported))

"""What to fit: the four families, the arcs that they and the user allow, and how hard to try."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from neuromorph.arrays import Bools
from neuromorph.errors import UsageError
from neuromorph.mixture.moments import ENOUGH_ROWS
from neuromorph.mixture.network import paths
from neuromorph.mixture.observations import Observations
from neuromorph.mixture.variables import Encoding
from neuromorph.settings.cluster import ARROW, ClusterSettings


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


Arc = tuple[int, int]


def plan_for(encoding: Encoding, settings: ClusterSettings) -> Plan:
    """The plan that the settings ask for, over these variables."""
    family, nodes = FAMILIES[settings.model], encoding.nodes
    if (settings.require or settings.forbid) and not family.network:
        raise UsageError(f"the {family.name} model has no arcs to choose. Use hybrid or ems.")
    free = family.free_arcs(len(encoding.linear), len(encoding.circular))
    possible = {(int(parent), int(child)) for parent, child in np.argwhere(free)}
    forbidden = _matching(settings.forbid, nodes) & possible
    required = _matching(settings.require, nodes)
    for parent, child in sorted(required - (possible - forbidden)):
        cause = _why_not((parent, child), forbidden, len(encoding.linear))
        raise UsageError(f"the arc {nodes[parent]}{ARROW}{nodes[child]} is required, but {cause}.")

    plan = Plan(
        family,
        settings.max_parents,
        tuple(sorted(required)),
        tuple(sorted(forbidden)),
        settings.restarts,
        settings.tolerance,
    )
    _check_graph(plan, nodes, free.shape)
    return plan


def _matching(arcs: tuple[str, ...], nodes: list[str]) -> set[Arc]:
    ends = ([_numbers(end.strip(), nodes) for end in arc.split(ARROW)] for arc in arcs)
    return {(a, b) for parents, children in ends for a in parents for b in children}


def _numbers(pattern: str, nodes: list[str]) -> list[int]:
    """The nodes that match in this letter case, or failing that in any."""
    exact = [i for i, node in enumerate(nodes) if node == pattern or fnmatchcase(node, pattern)]
    found = exact or [
        i for i, node in enumerate(nodes) if fnmatchcase(node.lower(), pattern.lower())
    ]
    if not found:
        raise UsageError(f"an arc names '{pattern}', which is not a column of the model.")
    return found


def _why_not(arc: Arc, forbidden: set[Arc], linear: int) -> str:
    if arc in forbidden:
        return "also forbidden"
    if arc[0] == arc[1]:
        return "a column cannot be its own parent"
    if arc[1] >= linear:
        return "an angle can have no parents"
    return "only the ems model lets an angle be a parent"


def _check_graph(plan: Plan, nodes: list[str], shape: tuple[int, ...]) -> None:
    arcs = np.zeros(shape, dtype=bool)
    for arc in plan.required:
        arcs[arc] = True
    if (looping := paths(arcs).diagonal()).any():
        raise UsageError(f"the required arcs form a loop through '{nodes[looping.argmax()]}'.")
    if (crowded := arcs.sum(axis=0) > plan.max_parents).any():
        raise UsageError(
            f"'{nodes[crowded.argmax()]}' is required to have more than {plan.max_parents} "
            "parents. Raise --max-parents."
        )

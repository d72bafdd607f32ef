"""The arcs that a user requires or forbids: from names to variable numbers, with checks."""

from fnmatch import fnmatchcase

import numpy as np

from neuromorph.errors import UsageError
from neuromorph.mixture.encoding import Encoding
from neuromorph.mixture.families import FAMILIES
from neuromorph.mixture.network import paths
from neuromorph.mixture.plan import Plan
from neuromorph.settings.cluster import ARROW, ClusterSettings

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

"""Counting spines by compartment and by distance from the soma. Lengths are in µm."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from neuromorph.skeleton.branches import Branch, Place

Row = dict[str, Any]
# A cell, a compartment, and the number of a band of distance.
_Key = tuple[int, str, int]


def cell_name(name: str, number: int) -> str:
    """What cell `number`, from 0, of the mesh `name` is called in files and tables."""
    return f"{name}_cell{number + 1}" if number else name


def place_columns(name: str, place: Place) -> Row:
    """The columns of `spines.csv` that place a spine in its cell; none if it reaches no soma."""
    if place.cell is None or place.stem is None:
        return {}
    return {
        "cell": cell_name(name, place.cell),
        "stem": place.stem + 1,
        "compartment": place.compartment,
        "distance_um": round(place.position, 3),
    }


def density_tables(
    name: str, branches: Sequence[Branch], spines: Sequence[Place], step: float
) -> dict[str, list[Row]]:
    """The rows of `compartments.csv`, and those of `distances.csv` in bands `step` wide.

    Only dendrite that leads to a soma is counted, so a plain dendrite gives no tables.
    """
    dendrites = [b for b in branches if b.cell is not None and b.compartment != "axon"]
    if not dendrites:
        return {}
    cable = _cable(dendrites, step)
    counts = Counter((p.cell, p.compartment, int(p.position // step)) for p in spines)
    compartments, distances = [], []
    for (cell, compartment), group in groupby(sorted(cable), key=lambda key: key[:2]):
        keys = list(group)
        part: Row = {"name": name, "cell": cell_name(name, cell), "compartment": compartment}
        compartments.append(
            part | _density(sum(cable[k] for k in keys), sum(counts[k] for k in keys))
        )
        for key in keys:
            band = {"from_um": key[2] * step, "to_um": (key[2] + 1) * step}
            distances.append(part | band | _density(cable[key], counts[key]))
    return {"compartments": compartments, "distances": distances}


def _cable(branches: Sequence[Branch], step: float) -> dict[_Key, float]:
    cable: dict[_Key, float] = defaultdict(float)
    for branch in branches:
        end = branch.start + branch.length
        for band in range(int(branch.start // step), int(end // step) + 1):
            inside = min(end, (band + 1) * step) - max(branch.start, band * step)
            cable[branch.cell or 0, str(branch.compartment), band] += inside
    return cable


def _density(length: float, spines: int) -> Row:
    per_um = round(spines / length, 4) if length else None
    return {"length_um": round(length, 3), "spines": spines, "spines_per_um": per_um}

"""How many spines a µm of dendrite carries, by compartment and by distance from the soma."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.arbor.tree import Kind
from neuromorph.arrays import Floats, Ints
from neuromorph.assembly.body import Body
from neuromorph.errors import InputError
from neuromorph.settings.assemble import MOST_DENSITY, USUAL_DENSITY

BASAL, APICAL, AXON = "basal", "apical", "axon"
# The key of the density for every dendrite that has none of its own.
ANY = "dendrite"
# µm. The density is summed along a branch in steps of this length.
STEP = 0.5
# A measured density is taken in bands of distance with about so many spines each, which makes it
# good to a tenth.
SPINES_A_BAND = 100
# A compartment with fewer measured spines has no density of its own.
LEAST_SPINES = 10

_PROFILE_COLUMNS = ("density", "spines_per_um")


def compartment_of(kind: Kind) -> str:
    """The word for a kind of branch. A dendrite of no known kind counts as basal, as in SWC."""
    return {Kind.AXON: AXON, Kind.APICAL: APICAL}.get(kind, BASAL)


@dataclass(frozen=True, eq=False)
class Density:
    """For each compartment, rising distances from the soma in µm, and the spines a µm at each.

    It runs straight between those, and level beyond them. The axon has no spines.
    """

    curves: Mapping[str, tuple[Floats, Floats]]

    def at(self, compartment: str, distances: Floats) -> Floats:
        """The spines a µm at (n,) distances."""
        curve = self.curves.get(compartment, self.curves.get(ANY))
        if curve is None or compartment == AXON:
            return np.zeros(len(distances))
        return np.interp(distances, *curve)


def even_density(values: float | Mapping[str, float]) -> Density:
    """One density for all dendrites, or one for each compartment that differs from the usual."""
    named = {ANY: USUAL_DENSITY, **values} if isinstance(values, Mapping) else {ANY: values}
    return Density({name: (np.zeros(1), np.array([value])) for name, value in named.items()})


def density_from_table(table: pd.DataFrame) -> Density:
    """The density in a table that lists it, or in one that lists spines as `segment` does."""
    table = table.rename(columns=lambda name: str(name).strip().lower().replace(" ", "_"))
    listed = next((name for name in _PROFILE_COLUMNS if name in table), None)
    if listed is None and not {"branch", "position_um"} <= set(table):
        raise InputError(
            "give a table with the columns distance_um and density, or the spines.csv of `segment`."
        )
    if table.empty:
        raise InputError("the table has no rows.")
    if "distance_um" not in table and {"from_um", "to_um"} <= set(table):
        table["distance_um"] = (_numbers(table, "from_um") + _numbers(table, "to_um")) / 2
    table = table.assign(compartment=_compartments(table))
    parts = {str(name): rows for name, rows in table.groupby("compartment") if name != AXON}
    if not parts:
        raise InputError("it has only the axon, which gets no spines.")
    if not listed:
        parts = {name: rows for name, rows in parts.items() if len(rows) >= LEAST_SPINES}
    # A compartment that the table lacks is taken to be like the dendrites that it has.
    parts.setdefault(ANY, table[table["compartment"] != AXON])
    return _checked(
        {name: _listed(rows, listed) if listed else _measured(rows) for name, rows in parts.items()}
    )


def draw_sites(body: Body, density: Density, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Where spines go: the branch of each, (n,), and the share of that branch's length, (n,).

    The dendrite is cut into stretches that are each due one spine, which falls at random within
    its stretch. The count is then right in every part of the cell, and not only on average.
    """
    places, due = [], []
    for index, (branch, start) in enumerate(zip(body.branches, body.distances, strict=True)):
        shares = np.linspace(0, 1, int(branch.length / STEP) + 2)
        middles = start + branch.length * (shares[1:] + shares[:-1]) / 2
        places.append(index + shares[1:])
        due.append(density.at(compartment_of(branch.kind), middles) * branch.length * shares[1])
    totals = np.cumsum(np.concatenate([[0.0], *due]))
    count = round(totals[-1])
    wanted = (np.arange(count) + rng.random(count)) * totals[-1] / max(count, 1)
    sites = np.interp(wanted, totals, np.concatenate([[0.0], *places]))
    branches = np.minimum(sites.astype(int), len(body.branches) - 1)
    return branches, sites - branches


def _compartments(table: pd.DataFrame) -> pd.Series:
    if "compartment" not in table:
        return pd.Series(ANY, table.index)
    names = table["compartment"].astype("string").str.strip().str.lower().fillna(ANY)
    names = names.replace({"": ANY, "all": ANY})
    if odd := sorted(set(names) - {BASAL, APICAL, AXON, ANY}):
        raise InputError(f"'{odd[0]}' is no compartment. Write {BASAL}, {APICAL} or {ANY}.")
    return names


def _numbers(rows: pd.DataFrame, name: str) -> Floats:
    values = pd.to_numeric(rows[name], errors="coerce").to_numpy(float)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"every row needs a number of 0 or more in the column {name}.")
    return values


def _listed(rows: pd.DataFrame, column: str) -> tuple[Floats, Floats]:
    """The rows' own densities. Several at one distance count by their lengths, if given."""
    distances = _numbers(rows, "distance_um") if "distance_um" in rows else np.zeros(len(rows))
    weights = _numbers(rows, "length_um") + 1e-9 if "length_um" in rows else np.ones(len(rows))
    places, place = np.unique(distances, return_inverse=True)
    return places, np.bincount(place, weights * _numbers(rows, column)) / np.bincount(
        place, weights
    )


def _measured(spines: pd.DataFrame) -> tuple[Floats, Floats]:
    """The density that the spacing of measured spines shows.

    Counts alone would follow the measured cell's own branching. Each spine is therefore set
    against the dendrite that it has to itself: up to halfway to its neighbours.
    """
    spines = spines.assign(position_um=_numbers(spines, "position_um")).sort_values("position_um")
    keys = [name for name in ("dendrite", "cell", "branch") if name in spines]
    positions = spines.groupby(keys, dropna=False)["position_um"]
    gaps = pd.concat([positions.diff(), -positions.diff(-1)], axis=1).mean(axis=1)
    if not gaps.sum() > 0:
        raise InputError("no branch in it has two spines, so it shows no density.")
    distances = pd.to_numeric(spines.get("distance_um", gaps * np.nan), errors="coerce")
    known = pd.DataFrame({"distance": distances, "gap": gaps}).dropna().sort_values("distance")
    if len(known) < gaps.count() / 2:
        return np.zeros(1), np.array([1 / gaps.mean()])
    bands = np.array_split(known.to_numpy(float), max(len(known) // SPINES_A_BAND, 1))
    middles, spacings = np.transpose([band.mean(axis=0) for band in bands])
    # The stems of most cells are bare, up to the first spine.
    first = distances.min()
    return np.append([first - STEP, first], middles), np.append([0, 1 / spacings[0]], 1 / spacings)


def _checked(curves: Mapping[str, tuple[Floats, Floats]]) -> Density:
    most = max((float(values.max()) for _, values in curves.values()), default=0.0)
    if most > MOST_DENSITY:
        raise InputError(f"it gives {most:.3g} spines a µm, which no dendrite has. Check its unit.")
    return Density(curves)

"""Joining what is known of whole neurons, by cell: their somas, their arbors and their spines."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

# What places a spine in its cell.
PLACE = ["cell", "stem", "compartment", "distance_um"]
# The features that say how large a shape is, and which are comparable between cells.
SIZES = ["length", "area", "volume", "head_width", "neck_width"]
# The pole of a soma is within this many of its radii from its centre.
FURTHEST_POLE = 3.0


def joined_by_cell(
    tracings: pd.DataFrame,
    *,
    poles: Mapping[str, Sequence[float]],
    somas: pd.DataFrame | None = None,
    arbors: pd.DataFrame | None = None,
    spines: pd.DataFrame | None = None,
    places: pd.DataFrame | None = None,
    compartments: pd.DataFrame | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each cell, and one for each spine that belongs to a cell.

    The arguments are the tables of `trace`, of `features` on somas and on spines, of
    `arbor measure`, and `spines.csv` and `compartments.csv` of `segment`. `poles` has the base of
    each soma. What a cell lacks is left blank.
    """
    cells = tracings.set_index("name").dropna(subset="soma_radius_um")
    placed = _placed(spines, places)
    parts = [cells[["mesh", "basal_um", "apical_um", "dendrite_um", "axon_um"]]]
    if somas is not None:
        own = _somas_of(cells, poles, set(tracings["mesh"]))
        parts.append(somas.set_index("name").reindex(own).set_axis(own.index).add_prefix("soma_"))
    if arbors is not None:
        parts.append(arbors.set_index("name").drop(columns="soma_radius").add_prefix("arbor_"))
    if compartments is not None:
        parts.append(_densities(compartments))
    if len(placed):
        sizes = [name for name in SIZES if name in placed]
        parts.append(placed.groupby("cell")[sizes].mean().add_prefix("spine_mean_"))
    return pd.concat([part.reindex(cells.index) for part in parts], axis=1), placed


def _somas_of(
    cells: pd.DataFrame, poles: Mapping[str, Sequence[float]], meshes: set[str]
) -> "pd.Series[str]":
    """The name of each cell's soma. Two of one mesh are told apart by place, not by number."""
    nearest: dict[str, tuple[float, str]] = {}
    for soma, pole in poles.items():
        mesh = soma
        while mesh and mesh not in meshes:
            mesh = mesh.rpartition("_")[0]
        own = cells[cells["mesh"] == mesh]
        gaps = np.linalg.norm(own[["x", "y", "z"]] - np.array(pole), axis=1) / own["soma_radius_um"]
        if gaps.min() <= FURTHEST_POLE:
            cell, found = str(gaps.idxmin()), (float(gaps.min()), soma)
            nearest[cell] = min(found, nearest.get(cell, found))
    return pd.Series({cell: soma for cell, (_, soma) in nearest.items()}, dtype=str)


def _placed(spines: pd.DataFrame | None, places: pd.DataFrame | None) -> pd.DataFrame:
    if spines is None or places is None or "cell" not in places:
        return pd.DataFrame()
    placed = places.set_index("name")[PLACE].dropna().astype({"stem": int})
    return placed.join(spines.set_index("name"), how="inner")


def _densities(compartments: pd.DataFrame) -> pd.DataFrame:
    whole = compartments.groupby("cell")[["spines", "length_um"]].sum()
    each = compartments.pivot_table("spines_per_um", "cell", "compartment")
    each = each.drop(columns="dendrite", errors="ignore").add_suffix("_spines_per_um")
    return whole[["spines"]].assign(spines_per_um=whole["spines"] / whole["length_um"]).join(each)

import numpy as np
import pandas as pd
import pytest

from neuromorph.skeleton.branches import Branch, Place
from neuromorph.skeleton.cells import joined_by_cell
from neuromorph.skeleton.densities import density_tables, place_columns


def branch(length, start, *where):
    return Branch(np.array([[0, 0, 0], [length, 0, 0.0]]), 0.5, start, *where)


def test_densities_count_only_dendrite_that_leads_to_a_soma():
    branches = [branch(80, 0, "basal", 0, 0), branch(40, 30, "basal", 0, 0)]
    branches += [branch(500, 0, "axon", 0, 1), branch(9, 0)]
    spines = [Place(0, at, "basal", 0, 0) for at in (10, 60, 70)] + [Place(3, 2.0)]
    tables = density_tables("a", branches, spines, 50)
    assert [list(row.values()) for row in tables["compartments"]] == [
        ["a", "a", "basal", 120, 3, 0.025]
    ]
    bands = [list(row.values())[3:7] for row in tables["distances"]]
    assert bands == [[0, 50, 70, 1], [50, 100, 50, 2]]
    assert density_tables("a", branches[3:], spines[3:], 50) == {}
    assert place_columns("a", spines[3]) == {}


def test_somas_join_their_cells_by_place_whatever_their_numbers():
    sizes = dict.fromkeys(["basal_um", "apical_um", "dendrite_um", "axon_um", "y", "z"], 0.0)
    tracings = pd.DataFrame(
        {"name": ["a", "a_cell2", "a_1"], "mesh": ["a", "a", "a_1"], "x": [0, 40, 0]}
        | {"soma_radius_um": 5.0, **sizes}
    )
    somas = pd.DataFrame({"name": ["a", "a_soma2", "a_1"], "volume": [2.0, 1.0, 3.0]})
    poles = {"a": (45, 0, 0), "a_soma2": (5, 0, 0), "a_1": (4, 0, 0)}
    cells, spines = joined_by_cell(tracings, poles=poles, somas=somas)
    assert cells["soma_volume"].to_dict() == pytest.approx({"a": 1, "a_cell2": 2, "a_1": 3})
    assert spines.empty

import numpy as np
import pandas as pd
import pytest

from neuromorph.errors import UsageError
from neuromorph.settings.study import StudySettings
from neuromorph.study.design import Nesting, folder_roles, usual_levels, with_outer_levels
from neuromorph.study.groupings import categories

LEVELS = ("animal", "cell", "dendrite")


def designed(table, factor, levels=LEVELS, folders=(), **settings):
    nesting = Nesting.of(table, levels, StudySettings(**settings), folders)
    design = nesting.design([categories(factor, table[factor])])
    return design.depth(design.factors[0]), [len(level.levels) for level in design.levels], design


@pytest.mark.parametrize("factor", ["genotype", "treatment"])
def test_an_id_counts_within_its_parent_and_its_group(spines, factor):
    table = spines.rename(columns={"genotype": factor}).set_index("name").sample(frac=1)
    depth, sizes, design = designed(table, factor)
    assert (depth, sizes) == (0, [8, 16, 32])
    assert f"--paired {factor}" in design.notes[0]


def test_ids_of_their_own_need_no_guess(spines):
    table = spines.assign(animal=spines["genotype"] + spines["animal"].astype(str))
    depth, sizes, design = designed(table, "genotype")
    assert (depth, sizes, design.notes) == (0, [8, 16, 32], ())


@pytest.mark.parametrize(
    ("factor", "column", "depth"), [("dye", "cell", 1), ("compartment", "dendrite", 2)]
)
def test_a_factor_is_found_at_the_level_where_it_varies(spines, factor, column, depth):
    table = spines.assign(**{factor: spines[column] % 2})
    assert designed(table, factor)[:2] == (depth, [8, 16, 32])


def test_each_compartment_may_number_its_own_dendrites(spines):
    table = spines.assign(compartment=spines["dendrite"], dendrite=1)
    assert designed(table, "compartment")[:2] == (2, [8, 16, 32])


def test_ids_that_are_no_count_name_the_same_animal_in_every_group(spines):
    table = spines.assign(animal=spines["animal"] * 37 + 2000)
    assert designed(table, "genotype", ["animal"])[:2] == (1, [4])


def test_the_user_has_the_last_word(spines):
    assert designed(spines, "genotype", paired="Genotype")[:2] == (3, [4, 8, 16])
    table = spines.assign(side=spines["cell"]).drop(columns="genotype")
    assert designed(table, "side", ["animal"])[1] == [4]
    assert designed(table, "side", ["animal"], unpaired="side")[1] == [8]


@pytest.mark.parametrize(
    ("folders", "animals"), [(("drug", "animal"), 8), (("animal", "drug"), 4), (("animal",), 4)]
)
def test_folders_show_what_lies_within_what(spines, folders, animals):
    table = spines.rename(columns={"genotype": "drug"})
    _, sizes, design = designed(table, "drug", ["animal"], folders)
    assert (sizes, design.notes) == ([animals], ())


def test_one_animal_in_two_groups_is_pointed_out_and_pairs_nothing():
    table = pd.DataFrame({"animal": np.arange(40) // 5, "drug": np.arange(40) >= 19})
    depth, _, design = designed(table, "drug", ["animal"])
    assert depth == 0
    assert "animal '3'" in design.notes[0]


def test_levels_in_the_wrong_order_are_refused(spines):
    with pytest.raises(UsageError, match="animal,dendrite"):
        Nesting.of(spines, ["dendrite", "animal"])


def test_the_animal_is_a_level_even_if_only_the_dendrite_is_named():
    columns = ["Dendrite", "genotype", "Mouse ID", "cell_type"]
    assert usual_levels(columns) == ["Mouse ID", "Dendrite"]
    levels, (note,) = with_outer_levels(["Dendrite"], columns)
    assert levels == ("Mouse ID", "Dendrite")
    assert "not independent" in note


@pytest.mark.parametrize(
    ("folders", "factors"),
    [
        ("genotype/animal/dendrite", ["genotype"]),
        ("housing/light/mouse/cell", ["housing", "light"]),
        ("litter/genotype/pup/stack", ["genotype"]),
        ("animal/side/cell", ["side"]),
    ],
)
def test_folders_alone_say_what_to_compare(folders, factors):
    assert folder_roles(folders.split("/"))[0] == factors

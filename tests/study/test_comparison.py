import numpy as np
import pandas as pd
import pytest

from neuromorph.errors import NeuromorphError
from neuromorph.settings.study import StudySettings
from neuromorph.study.comparison import compare_groups

LEVELS = "animal,cell,dendrite"
FOLDERS = "genotype/animal/cell/dendrite"
NUMBERS = ["difference", "low", "high", "p_value"]


def rows_of(found):
    return found.comparisons.set_index("measure")


def dendrites_of(spines):
    names = spines["name"].str.rpartition("/")[0].unique()
    density = 1 + np.random.default_rng(1).normal(0, 0.1, len(names))
    return pd.DataFrame({"name": names, "length_um": 6 / density, "spines_per_um": density})


def test_a_known_difference_is_found_against_the_control(spines):
    row = rows_of(compare_groups(spines, "genotype", LEVELS)).loc["length"]
    assert (row["group"], row["reference"]) == ("ko", "wt")
    means = spines.groupby("genotype")["length"].mean()
    assert 0 < row["low"] < row["difference"] == pytest.approx(means["ko"] - means["wt"])
    assert row["units"].startswith("8 animals (4 vs 4), 16 cells (8 vs 8), 32 dendrites")


def ways_to_give_the_groups(spines):
    bare, ids = spines[["name", "length"]], spines.drop(columns="length")
    animals = spines.assign(animal=spines["genotype"] + spines["animal"].astype(str))
    by_animal = animals[["animal", "genotype"]].drop_duplicates()
    folders = by_animal.assign(name=by_animal["genotype"] + "/" + by_animal["animal"].str[2:])
    shouted = ids.assign(name=ids["name"].str.upper().str.replace("/", "\\") + ".PLY")
    ungrouped = animals.drop(columns="genotype")
    halves = {f"{name}/features.csv": half for name, half in ungrouped.groupby(spines["genotype"])}
    return {
        "folders alone": (bare, {"folders": FOLDERS}),
        "by name": (bare, {"groups": ids.sample(frac=1, random_state=0)}),
        "names spelt otherwise": (bare, {"groups": shouted}),
        "by folder": (bare, {"groups": folders}),
        "by animal": (ungrouped, {"groups": by_animal}),
        "by animal, no names": (ungrouped.drop(columns="name"), {"groups": by_animal}),
        "animals as names": (ungrouped, {"groups": by_animal.rename(columns={"animal": "name"})}),
        "in another table": ([bare, ids], {"compare": "genotype"}),
        "in order": (spines[["length"]], {"groups": ids.drop(columns="name")}),
        "a table a group": (halves, {"compare": "table"}),
        "names as the index": (bare.set_index("name"), {"folders": "genotype/animal"}),
    }


def test_every_way_of_giving_the_groups_gives_the_same_answer(spines):
    expected = rows_of(compare_groups(spines, "genotype", LEVELS)).loc["length", "p_value"]
    for way, (tables, arguments) in ways_to_give_the_groups(spines).items():
        found = rows_of(compare_groups(tables, **arguments))
        assert found["p_value"].to_dict() == {"length": pytest.approx(expected)}, way


def test_a_dendrite_without_spines_counts_for_the_density(spines):
    dendrites = dendrites_of(spines)
    dendrites.loc[len(dendrites)] = ["ko/1/1/3", 9.0, 0.0]
    found = compare_groups([spines[["name", "length"]], dendrites], folders=FOLDERS)
    assert list(rows_of(found).index) == ["length", "spines_per_um"]
    assert found.design.iloc[-1, 2:].tolist() == [8, 16, 33, 192]


def test_dendrites_take_their_groups_from_their_spines(spines):
    tables = [spines[["name", "length"]], dendrites_of(spines)]
    by_folder = compare_groups(tables, folders=FOLDERS).comparisons
    by_spine = compare_groups(tables, groups=spines.drop(columns="length")).comparisons
    pd.testing.assert_frame_equal(by_spine, by_folder)


def test_classes_become_shares_and_their_probabilities_are_no_measures(spines):
    is_thin = (spines["genotype"] == "ko") & (spines.index % 6 < spines["animal"])
    classes = spines[["name"]].assign(**{"class": np.where(is_thin, "thin", "stubby")}, p_thin=0.5)
    found = rows_of(compare_groups(classes, folders=FOLDERS))
    assert found["difference"].to_dict() == pytest.approx(
        {"class_stubby": -2.5 / 6, "class_thin": 2.5 / 6}
    )


def test_a_soma_has_its_sphericity_and_elongation(spines):
    cells = spines.drop_duplicates(["genotype", "animal", "cell"])[["name"]]
    ball = {"height_1": 5.0, "height_2": 5.0, "major_1": 5.0, "minor_1": 5.0}
    somas = cells.assign(**ball, volume=4 / 3 * np.pi * 125, area=100 * np.pi)
    found = rows_of(compare_groups(somas, folders="genotype/animal/cell"))
    assert list(found.index) == ["volume", "area", "sphericity", "elongation"]
    assert found["mean"].iloc[2:].tolist() == pytest.approx([1, 1])


def test_two_kinds_of_length_keep_apart(spines):
    arbors = dendrites_of(spines)[["name"]].assign(stems=4, forks=9, tips=13, length=range(32))
    found = compare_groups([spines, arbors], folders=FOLDERS, columns="length")
    assert list(rows_of(found).index) == ["spine_length", "arbor_length"]


def test_a_column_named_like_an_angle_goes_round_the_circle(spines):
    table = spines.assign(heading=(20 * spines["length"] - 45) % 360).drop(columns="length")
    found = compare_groups(table, "genotype", LEVELS)
    row = found.comparisons.iloc[0]
    ko, wt = 20 * spines.groupby("genotype")["length"].mean() - 45
    assert (row["difference"], row["reference_mean"]) == pytest.approx((ko - wt, 360 + wt), abs=0.1)
    assert any("taken for an angle" in note for note in found.notes)


def test_bins_are_set_against_the_first_and_crossed_with_the_groups(spines):
    table = spines.assign(distance_um=25 * (spines.index % 6) + 10)
    found = compare_groups(table, "genotype", LEVELS, bins={"distance_um": 50}).comparisons
    assert found["group"].tolist() == [
        *("ko", "(50, 100]", "(100, 150]", "ko x (50, 100]", "ko x (100, 150]")
    ]
    assert found["p_adjusted"].iloc[0] == pytest.approx(5 * found["p_value"].iloc[0])


def test_three_animals_a_group_get_an_interval_and_a_caution(spines):
    found = compare_groups(spines[spines["animal"] < 4], "genotype", LEVELS)
    assert found.comparisons[NUMBERS].notna().all(axis=None)
    assert "could never be significant: its least p is 0.1." in found.cautions[0]
    assert not compare_groups(spines, "genotype", LEVELS).cautions


def test_one_animal_a_group_gets_a_difference_and_no_test(spines):
    found = compare_groups(spines[spines["animal"] == 1], "genotype", LEVELS)
    assert found.comparisons.loc[0, NUMBERS].notna().tolist() == [True, False, False, False]
    assert "no replication" in found.cautions[0]


def test_without_the_animal_the_result_is_plainly_doubtful(spines):
    found = compare_groups(spines[["genotype", "length"]], "genotype")
    assert "far too small" in found.cautions[0]


def test_the_means_of_a_level_are_those_of_the_means_within_it(spines):
    uneven = spines.drop(index=range(5))
    dendrites = uneven.groupby(["genotype", "animal", "cell", "dendrite"])["length"].mean()
    means = compare_groups(uneven, "genotype", LEVELS).means["animal"].set_index("name")
    assert means.loc["wt/1", "length"] == pytest.approx(dendrites["wt", 1].mean())


def test_rows_that_cannot_be_placed_or_read_are_named(spines):
    table = spines.astype({"length": object})
    table.loc[0, "genotype"], table.loc[1, "length"] = None, "n.d."
    notes = " ".join(compare_groups(table, "genotype", LEVELS).notes)
    assert "'n.d.' of 'wt/1/1/1/spine_2'" in notes
    assert "1 spine, 'wt/1/1/1/spine_1'" in notes


def test_corrections_are_counted_by_group(spines):
    marks = spines[["name"]].assign(position_um=1.0, corrected=["add"] * 3 + [None] * 189)
    found = compare_groups([spines, marks], folders=FOLDERS)
    assert found.design["corrected spines"].tolist() == [3, 0, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"compare": "genotpe"}, "Did you mean 'genotype'"),
        ({"compare": "length"}, "--bin length=WIDTH"),
        ({"compare": "genotype", "columns": "width"}, "no column 'width'"),
        ({"compare": "genotype", "bins": {"length": -1}}, "bins: "),
        ({"compare": "genotype", "settings": StudySettings(reference="het")}, "no group is 'het'"),
        ({"compare": "diet", "groups": pd.DataFrame({"name": ["x"], "diet": ["a"]})}, "no row has"),
        ({"groups": "groups.csv"}, "groups: give a data frame"),
        ({}, "such as 'genotype'"),
    ],
)
def test_a_mistake_is_named(spines, arguments, message):
    with pytest.raises(NeuromorphError, match=message):
        compare_groups(spines, **arguments)


def test_a_whole_neuron_is_compared_by_compartment_only_where_its_rows_have_one(spines):
    cell = spines["name"].str.rsplit("/", n=2).str[0]
    names = cell + [f"/spine_{row}" for row in spines.index]
    compartment = np.where(spines["dendrite"] == 1, "apical", "basal")
    compartment[:12] = "basal"
    places = pd.DataFrame({"name": names, "dendrite": cell, "stem": spines["dendrite"]})
    places = places.assign(position_um=1.0, cell=cell, compartment=compartment)
    arbors = pd.DataFrame({"name": cell.unique(), "stems": 2, "forks": range(16), "tips": 9})
    parts = places[["cell", "compartment"]].drop_duplicates()
    parts = parts.assign(name=parts["cell"], spines_per_um=parts.index % 5)
    whole = pd.DataFrame({"name": cell.unique(), "spines_per_um": 1.0})
    tables = [spines[["length"]].assign(name=names), places, arbors, whole, parts]
    found = compare_groups(tables, "genotype,compartment", folders="genotype/animal/cell")
    tested = found.comparisons.dropna(subset="p_value").groupby("factor")["measure"].agg(set)
    assert tested["compartment"] == {"length", "spines_per_um"}
    assert tested["genotype"] == {"length", "spines_per_um", "forks"}
    assert found.design.iloc[-1][["animals", "cells", "stems"]].tolist() == [8, 16, 32]


def test_what_segment_writes_beside_the_density_is_not_compared(spines):
    places = spines[["name"]].assign(
        dendrite="d", branch=1, position_um=2.0, confidence=spines.length
    )
    dendrites = dendrites_of(spines).assign(spines=6, branches=1)
    found = compare_groups([places.assign(intensity_1=spines.length), dendrites], folders=FOLDERS)
    assert list(rows_of(found).index) == ["intensity_1", "spines_per_um"]

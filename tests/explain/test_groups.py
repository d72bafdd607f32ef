import numpy as np
import pandas as pd
import pytest
from scipy import stats

from neuromorph.errors import NeuromorphError
from neuromorph.explain.groupings import groupings_of
from neuromorph.explain.groups import chi_squared, group_tests
from neuromorph.settings.root import Settings
from neuromorph.study.design import Nesting
from neuromorph.study.groupings import binned, categories, paired

DENDRITE = np.repeat(np.arange(20), 40)


def grouping(name, values):
    return categories(name, pd.Series(values))


def nested_test(tested, labels, rng):
    return group_tests([tested], labels, Nesting((grouping("dendrite", DENDRITE),)), 199, rng)[0]


def test_the_statistic_and_its_effect_size_agree_with_scipy():
    rng = np.random.default_rng(0)
    test = chi_squared(grouping("g", rng.integers(3, size=300)), rng.integers(4, size=300))
    theirs = stats.chi2_contingency(test.counts, correction=False)
    assert (test.statistic, test.p_value) == pytest.approx((theirs.statistic, theirs.pvalue))
    assert test.cramers_v == pytest.approx(stats.contingency.association(test.counts))


def test_only_the_clusters_whose_share_changes_drive_a_difference():
    labels = np.repeat([0, 1, 2, 0, 1, 2], [60, 20, 50, 20, 60, 50])
    test = chi_squared(grouping("g", np.repeat(["a", "b"], 130)), labels)
    assert (test.cluster_p_adjusted < 0.05).tolist() == [True, True, False]


def test_moving_whole_dendrites_removes_the_false_alarms_that_they_cause():
    rng = np.random.default_rng(0)
    treated = grouping("treated", DENDRITE % 2)
    labels = ((rng.random(800) < rng.beta(2, 2, 20)[DENDRITE]).astype(int) for _ in range(60))
    tests = [nested_test(treated, own, rng) for own in labels]
    assert np.mean([test.p_value < 0.05 for test in tests]) > 0.35
    assert np.mean([test.p_permutation < 0.05 for test in tests]) < 0.12


@pytest.mark.parametrize(
    ("values", "shuffled"),
    [(DENDRITE % 2, "between dendrite"), (np.arange(800) % 2, "within dendrite")],
)
def test_a_real_difference_survives_the_shuffles(values, shuffled):
    rng = np.random.default_rng(0)
    labels = (rng.random(800) < 0.3 + 0.4 * values).astype(int)
    test = nested_test(grouping("g", values), labels, rng)
    assert (test.permutation, test.p_permutation) == (shuffled, 1 / 200)


def test_a_pair_of_columns_is_shuffled_each_in_its_own_way():
    rng = np.random.default_rng(0)
    pair = paired(grouping("age", DENDRITE % 2), grouping("side", np.arange(800) % 2))
    test = nested_test(pair, rng.integers(3, size=800), rng)
    assert (pair.name, test.permutation) == ("age x side", "between and within dendrite")


def test_small_counts_get_the_exact_p_value():
    halves = np.repeat([0, 1], 3)
    (test,) = group_tests([grouping("g", halves)], halves, None, 1999, np.random.default_rng(0))
    # Of the 20 ways to choose three of six, two split them as well as this.
    assert test.p_best == pytest.approx(0.1, abs=0.02)


def test_bins_are_closed_on_the_right():
    bins = binned("d", pd.Series([0, 50, 50.1, 100, 151, None]), 50)
    assert bins.levels == ("[0, 50]", "(50, 100]", "(150, 200]")
    assert bins.codes.tolist() == [0, 0, 1, 1, 2, -1]
    assert binned("d", pd.Series([0.7, 0.9]), 0.3).levels == ("(0.6, 0.9]",)


def test_columns_that_form_no_groups_are_named_with_the_reason():
    metadata = pd.DataFrame(
        {
            "side": ["a", "b"] * 20,
            "age": [40] * 20 + [85] * 20,
            "species": "human",
            "depth": np.arange(40) / 3,
            "file": [f"f{at}" for at in range(40)],
        }
    )
    groupings, _, notes = groupings_of(metadata, Settings())
    assert [g.name for g in groupings] == ["side", "age", "side x age"]
    assert [note.split("'")[1] for note in notes] == ["species", "depth", "file"]
    assert "--bin" in notes[1]


def test_groups_that_differ_only_in_case_are_pointed_out():
    *_, notes = groupings_of(pd.DataFrame({"side": ["apical", "Apical", "basal"] * 5}), Settings())
    assert "'Apical' and 'apical'" in notes[0]


@pytest.mark.parametrize(
    ("bins", "nested_in", "message"),
    [
        ({"depht": 5}, (), "It has: side"),
        ({}, ["cell"], "--nested-in"),
        ({"side": 5}, (), "no numbers"),
    ],
)
def test_a_flag_that_fits_no_column_is_refused(bins, nested_in, message):
    settings = Settings(explain={"bins": bins, "nested_in": nested_in})
    with pytest.raises(NeuromorphError, match=message):
        groupings_of(pd.DataFrame({"side": ["a", "b"] * 3}), settings)


def mice(animals, **columns):
    """So many animals a genotype, numbered from 1 in each, with 4 cells of 20 spines."""
    genotype, animal, cell, _ = np.indices((2, animals, 4, 20)).reshape(4, -1)
    table = pd.DataFrame({"genotype": genotype, "animal": animal + 1, "cell": cell + 1})
    return table.assign(**columns)


def first_test(metadata, labels, nested_in, rng, name="genotype"):
    groupings, nesting, _ = groupings_of(metadata, Settings(explain={"nested_in": nested_in}))
    chosen = [own for own in groupings if own.name == name]
    return group_tests(chosen, labels, nesting, 199, rng)[0]


@pytest.mark.parametrize(
    ("name", "nested_in", "shuffled"),
    [
        ("genotype", "animal", "between animal"),
        ("genotype", "cell", "between animal"),
        ("dye", "animal", "within animal"),
        ("dye", "animal,cell", "between cell within animal"),
    ],
)
def test_animals_and_cells_that_differ_raise_no_false_alarm(name, nested_in, shuffled):
    rng, metadata = np.random.default_rng(0), mice(5, dye=lambda table: table["cell"] % 2)
    odds = (rng.normal(size=10).repeat(80) + rng.normal(size=40).repeat(20) for _ in range(25))
    labels = ((own + rng.logistic(size=800) > 0).astype(int) for own in odds)
    tests = [first_test(metadata, own, nested_in, rng, name) for own in labels]
    assert tests[0].permutation == shuffled
    assert np.mean([test.p_value < 0.05 for test in tests]) > 0.25
    assert np.mean([test.p_permutation < 0.05 for test in tests]) <= 0.12


@pytest.mark.parametrize(("animals", "least"), [(1, np.nan), (3, 0.1), (4, 2 / 70)])
def test_the_least_possible_p_value_follows_from_the_number_of_animals(animals, least):
    metadata = mice(animals).assign(animal=lambda table: table["animal"] + 10 * table["genotype"])
    test = first_test(metadata, metadata["genotype"].to_numpy(), "animal", np.random.default_rng(0))
    assert test.p_floor == pytest.approx(least, nan_ok=True)
    assert not test.p_adjusted < least

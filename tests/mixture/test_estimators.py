import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn import mixture as sklearn_mixture
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.utils.estimator_checks import check_estimator

from neuromorph.errors import InputError, NeuromorphError, UsageError
from neuromorph.mixture.estimators import (
    EMSMixture,
    GaussianMixture,
    HybridMixture,
    VonMisesMixture,
)
from tests.mixture.known import same_partition, two_groups

TABLE, LABELS = two_groups()
FAMILIES = [GaussianMixture, HybridMixture, EMSMixture]


def fitted(table=TABLE, family=EMSMixture, clusters=2, **options):
    return family(
        clusters, **({"angles": ["heading"], "n_init": 4, "random_state": 0} | options)
    ).fit(table)


def skeleton(estimator):
    return {frozenset(arc) for arc in estimator.model_.arcs}


@pytest.mark.parametrize(
    ("family", "beyond_it"),
    [(GaussianMixture, ["reach", "heading"]), (HybridMixture, ["reach"]), (EMSMixture, [])],
)
def test_bic_finds_two_groups_with_the_larger_first(family, beyond_it):
    table = TABLE.drop(columns=beyond_it)
    estimator = fitted(table, family, range(1, 4), angles=list({"heading"} - set(beyond_it)))
    assert (estimator.predict(table) == LABELS).all()
    assert estimator.weights_ == pytest.approx([0.6, 0.4], abs=1e-3)
    assert estimator.predict_proba(table).sum(axis=1) == pytest.approx(1)
    assert estimator.bic(table) == pytest.approx(-2 * estimator.model_.selection[1].bic)


def test_overlapping_von_mises_clusters_are_recovered():
    rng = np.random.default_rng(0)
    means, kappas = np.array([[3.1, 0], [1, -2]]), np.array([[2, 4], [3, 1]])
    labels = (rng.random(20_000) < 0.3).astype(int)
    angles = rng.vonmises(means[labels], kappas[labels])
    model = VonMisesMixture(2, n_init=2, random_state=0).fit(angles)
    assert model.weights_ == pytest.approx([0.7, 0.3], abs=0.02)
    assert np.cos(model.model_.centres - means).min() > np.cos(0.1)
    assert model.model_.mixture.concentrations == pytest.approx(kappas, rel=0.12)


def test_the_gaussian_family_reaches_the_optimum_of_scikit_learn():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(600, 3)) + 2.5 * np.eye(3)[rng.integers(3, size=600)]
    peer = sklearn_mixture.GaussianMixture(3, tol=1e-8, max_iter=1000, random_state=0).fit(values)
    ours = GaussianMixture(3, transforms="none", random_state=0).fit(values)
    assert ours.bic(values) == pytest.approx(peer.bic(values), abs=0.05)


def test_ems_learns_the_true_arcs_and_the_hybrid_model_none_from_an_angle():
    ems, hybrid = fitted(), fitted(family=HybridMixture)
    assert skeleton(ems) == {frozenset(["size", "width"]), frozenset(["heading", "reach"])}
    assert skeleton(hybrid) == {frozenset(["size", "width"])}
    assert ems.score(two_groups(1)[0]) > hybrid.score(two_groups(1)[0]) + 1


def test_arcs_can_be_required_forbidden_and_limited():
    arcs = fitted(require=["noise->size"], forbid=["heading:*"]).model_.arcs
    assert ("noise", "size") in arcs
    assert "heading" not in dict(arcs)
    assert fitted(max_parents=0).model_.arcs == ()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"require": ["size->heading"]}, "an angle can have no parents"),
        ({"require": ["size->width", "width->size"]}, "form a loop"),
        ({"require": ["size->width"], "forbid": ["*->width"]}, "also forbidden"),
        ({"require": ["size->width"], "max_parents": 0}, "Raise `max_parents`"),
        ({"require": ["sise->width"]}, "'sise', which is not a column"),
        ({"require": ["heading->size"], "family": HybridMixture}, "only the ems model"),
        ({"forbid": ["size->width"], "family": GaussianMixture}, "no arcs to choose"),
        ({"angles": [7]}, "no column 7"),
        ({"clusters": 0}, "from 1 up"),
    ],
)
def test_an_impossible_request_is_refused_with_its_cause(options, cause):
    with pytest.raises(UsageError, match=cause):
        fitted(**options)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("transforms", ["auto", "none"])
def test_a_unit_changes_only_the_jacobian(family, transforms):
    scaled = TABLE * [1e3, 1e3, 1e-6, 1, 180 / np.pi]
    before = fitted(family=family, clusters=3, transforms=transforms)
    after = fitted(scaled, family, 3, transforms=transforms, degrees=True)
    assert after.predict_proba(scaled) == pytest.approx(before.predict_proba(TABLE), abs=1e-3)
    assert after.score(scaled) == pytest.approx(before.score(TABLE) - np.log(180 / np.pi), abs=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_zero_of_an_angle_changes_nothing(family):
    turned = TABLE.assign(heading=(TABLE["heading"] + 2) % (2 * np.pi))
    before, after = fitted(family=family, clusters=3), fitted(turned, family, 3)
    assert after.predict_proba(turned) == pytest.approx(before.predict_proba(TABLE), abs=1e-3)
    assert after.score(turned) == pytest.approx(before.score(TABLE), abs=1e-4)


def test_an_axis_is_the_same_after_half_a_turn():
    rng = np.random.default_rng(0)
    axes = rng.vonmises(0, 50, (200, 1)) + np.pi * rng.integers(2, size=(200, 1))
    estimator = VonMisesMixture(range(1, 4), axes=[0], random_state=0).fit(axes)
    half_turn = np.linspace(0, np.pi, 500, endpoint=False)[:, None]
    assert estimator.n_components_ == 1
    assert np.exp(estimator.score_samples(half_turn)).mean() * np.pi == pytest.approx(1)


def test_concentrations_in_the_thousands_are_recovered():
    rng = np.random.default_rng(0)
    angles = np.concatenate([rng.vonmises(3.14, 5000, 900), rng.vonmises(0, 80_000, 600)])[:, None]
    model = VonMisesMixture(2, random_state=0).fit(angles).model_
    assert model.mixture.concentrations[:, 0] == pytest.approx([5000, 80_000], rel=0.15)
    assert np.isfinite([model.kullback_leibler(), model.bhattacharyya()]).all()


@pytest.mark.parametrize(("rows", "parents"), [(40, 2), (100, 4), (400, 5)])
def test_a_short_table_gets_fewer_parents(rows, parents):
    values = np.random.default_rng(0).normal(size=(rows, 7))
    values[:, 0] = 0.1 * values[:, 0] + values[:, 1:].sum(axis=1)
    model = HybridMixture(forbid=["x0->*"]).fit(values).model_
    assert model.mixture.network.arcs[:, 0].sum() == parents


def test_a_repeated_value_is_no_cluster():
    counts = np.random.default_rng(0).normal(10, 1.5, (400, 2)).round()
    assert GaussianMixture(range(1, 5), random_state=0).fit(counts).n_components_ == 1


def test_one_wild_row_does_not_hide_the_groups():
    table = TABLE.copy()
    table.loc["cell_0", "noise"] = 1e6
    assert same_partition(fitted(table).predict(table)[1:], LABELS[1:])


def test_samples_are_possible_and_give_the_model_back():
    estimator = fitted()
    values, labels = estimator.sample(3000)
    drawn = pd.DataFrame(values, columns=TABLE.columns)
    again = fitted(drawn)
    assert drawn[["size", "width"]].to_numpy().min() > 0
    assert (again.predict(drawn) == labels).mean() > 0.999
    assert skeleton(again) == skeleton(estimator)
    assert again.score(TABLE) == pytest.approx(estimator.score(TABLE), abs=0.03)


def test_a_count_is_fitted_alike_whatever_else_is_tried():
    alone, among = (fitted(clusters=counts).model_.selection for counts in ([2, 4], [2, 3, 4]))
    assert alone == (among[0], among[2])


def test_the_tools_of_scikit_learn_work_on_an_estimator():
    estimator = EMSMixture(angles=[-1], n_init=2, random_state=0)
    folds = KFold(2, shuffle=True, random_state=0)
    search = GridSearchCV(estimator, {"n_components": [1, 2]}, cv=folds).fit(TABLE.to_numpy())
    best = pickle.loads(pickle.dumps(search.best_estimator_))
    assert same_partition(best.predict(TABLE.to_numpy()), LABELS)
    with pytest.raises(NotFittedError):
        clone(best).predict(TABLE.to_numpy())


def test_a_constant_column_is_refused_by_name():
    with pytest.raises(InputError, match="'noise' is constant"):
        fitted(TABLE.assign(noise=1.0))


@pytest.mark.parametrize("family", [*FAMILIES, VonMisesMixture])
def test_the_checks_of_scikit_learn_pass(family):
    # Some checks use values near 100, which as angles can only be degrees.
    check_estimator(family(n_init=1, degrees=family is VonMisesMixture), on_skip=None)


def test_a_frame_with_names_is_fitted_and_described_as_scikit_learn_would():
    table = TABLE.rename_axis("name").reset_index().assign(remark="fine")
    estimator = fitted(table)
    assert estimator.converged_ and estimator.n_iter_ > 0
    assert estimator.means_[:, 3] == pytest.approx(TABLE["noise"].groupby(LABELS).mean(), abs=1e-3)
    saved = estimator.model_.mixture.parameters * (np.log(len(TABLE)) - 2)
    assert estimator.bic(table) - estimator.aic(table) == pytest.approx(saved)
    placed = estimator.assign(table.iloc[::-1, ::-1])
    assert (placed["type"][TABLE.index] == LABELS + 1).all()
    assert len(repr(estimator.model_)) < 120


@pytest.mark.parametrize(
    ("X", "options", "cause"),
    [
        ([[1.0, np.nan], [2, 3]], {}, "X: .*NaN"),
        ([1.0, 2, 3], {}, "X: .*2D"),
        (TABLE.assign(heading=60 * TABLE["heading"]), {"angles": "heading"}, "`degrees`"),
        (TABLE, {"n_init": 0}, "n_init"),
        (TABLE, {"tol": -1}, "tol\\b"),
        (TABLE, {"random_state": "a"}, "random_state"),
        (np.ones((40, 5000)), {}, "5,000 columns are too many"),
    ],
)
def test_a_mistake_is_named_in_the_estimators_own_words(X, options, cause):
    with pytest.raises(NeuromorphError, match=cause):
        EMSMixture(**options).fit(X)

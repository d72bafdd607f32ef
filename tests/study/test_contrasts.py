import numpy as np
import pytest
from scipy import stats

from benchmarks.study_designs import DESIGNS, HARD_DESIGNS, Plan, analyse, layout, simulate
from neuromorph.settings.study import StudySettings
from neuromorph.study.contrasts import NO_DIRECTION, NO_REPLICATION, NO_VARIATION
from neuromorph.study.strata import fit_nested


def studies(plan, count=3, effect=0.0):
    return simulate(plan, count, effect, np.random.default_rng(0))


@pytest.mark.parametrize(("variances", "equal"), [("equal", True), ("unequal", False)])
@pytest.mark.parametrize("spread", [0.5, 0.0])
def test_animals_sampled_alike_get_the_t_test_of_their_means(variances, equal, spread):
    plan = Plan((3, 5), spread=(spread, 0.3, 0.2), settings=StudySettings(variances=variances))
    values = studies(plan, 10)
    means = values.reshape(8, -1, 10).mean(axis=1)
    ours, theirs = analyse(plan, values), stats.ttest_ind(means[3:], means[:3], equal_var=equal)
    assert ours["p_value"].to_numpy() == pytest.approx(theirs.pvalue)
    assert ours["low"].to_numpy() == pytest.approx(theirs.confidence_interval().low)


def test_a_factor_within_the_only_level_gets_the_paired_t_test():
    plan = Plan((6,), ("kind",), ("animal",), sizes=(2, 2, 8))
    means = (values := studies(plan)).reshape(6, 2, -1, 3).mean(axis=2)
    theirs = stats.ttest_rel(means[:, 1], means[:, 0])
    assert analyse(plan, values)["p_value"].to_numpy() == pytest.approx(theirs.pvalue)


def test_an_interaction_is_the_difference_of_the_animals_own_differences():
    settings = StudySettings(pair_by="animal")
    plan = Plan(compare=("genotype", "compartment"), settings=settings)
    means = (values := studies(plan)).reshape(8, 3, 2, -1, 3).mean(axis=(1, 3))
    own = means[:, 1] - means[:, 0]
    theirs = stats.ttest_ind(own[4:], own[:4])
    assert analyse(plan, values)["p_value"].to_numpy() == pytest.approx(theirs.pvalue)


def test_a_gap_is_the_same_as_a_row_that_was_never_there():
    plan = DESIGNS["The same, uneven"]
    rows, values = layout(plan), studies(plan, 2)
    known = np.isfinite(values[:, 0])

    def estimate(kept):
        own = rows[kept]
        levels = [own["animal"].to_numpy(), (own["animal"] * 10 + own["cell"]).to_numpy()]
        fit = fit_nested(values[kept], own["kind"].to_numpy(), levels, np.zeros(len(own), int))
        found = fit.estimate(np.array([[-1.0, 1.0]] * 2))
        return found.value[0], found.error[0], found.freedom[0]

    assert estimate(known) == pytest.approx(estimate(np.ones_like(known)), rel=1e-3)


def test_the_unit_of_a_measure_changes_no_p_value():
    plan = DESIGNS["Genotype and compartment, interaction"]
    values = studies(plan)
    plain, scaled = analyse(plan, values), analyse(plan, 1e-9 * values + 1e-6)
    assert scaled["p_value"].to_numpy() == pytest.approx(plain["p_value"].to_numpy(), rel=1e-5)


@pytest.mark.parametrize(
    "name",
    [
        "Skewed, uneven",
        "Shares, uneven",
        "Angles, uneven",
        "The same, uneven",
        "Crossed, interaction",
    ],
)
def test_one_null_study_in_twenty_is_significant(name):
    found = analyse(DESIGNS[name], studies(DESIGNS[name], 600))
    assert (found["p_value"] < 0.05).mean() == pytest.approx(0.05, abs=0.025)


def test_an_effect_that_varies_between_animals_is_tested_on_the_animals():
    plan = HARD_DESIGNS["The effect varies much between animals"]
    assert (analyse(plan, studies(plan, 100))["test"] == "t on animal means, paired").mean() > 0.9


def test_a_turn_across_the_seam_of_the_circle_is_a_small_one():
    plan = Plan((8, 8), kind="angle", spread=(0.1, 0.1, 0.1))
    found = analyse(plan, studies(plan, 20, effect=0.8))
    assert found["difference"].mean() == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize(
    ("plan", "factor", "note"),
    [
        (Plan((1, 1)), 1, NO_REPLICATION),
        (Plan((1, 5)), 1, NO_REPLICATION),
        (Plan(), 0, NO_VARIATION),
        (Plan(kind="uniform"), 1, NO_DIRECTION),
    ],
)
def test_where_no_test_is_possible_the_reason_is_given(plan, factor, note):
    found = analyse(plan, factor * studies(plan))
    assert set(found["note"]) == {note}
    assert found[["low", "high", "p_value"]].isna().all(axis=None)

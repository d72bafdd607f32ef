import numpy as np
import pytest

from neuromorph.explain.conditions import Condition, Rule
from neuromorph.explain.rules import cluster_rules
from neuromorph.explain.wording import formula, sentence
from neuromorph.settings.explain import ExplainSettings


def test_oversampling_does_not_leak_into_the_cross_validated_scores(clustered):
    rng = np.random.default_rng(0)
    noise = {f"x{at}": rng.random(200) for at in range(30)}
    data = clustered((np.arange(200) < 10).astype(int), **noise)
    rare = cluster_rules(data, ExplainSettings(), rng)[1]
    assert rare.oversampled_accuracy > 0.8
    assert rare.held_out.balanced_accuracy < 0.65


def test_a_limit_on_a_count_is_a_whole_number(clustered):
    tips = np.arange(60) % 15
    data = clustered((tips > 11).astype(int), tips=tips)
    rules = cluster_rules(data, ExplainSettings(folds=2), np.random.default_rng(0))
    assert [formula(found.rule, data) for found in rules] == ["tips <= 11", "tips > 11"]


def test_a_lone_member_has_a_rule_but_no_scores(clustered):
    data = clustered([0, 0, 0, 1], volume=[1, 2, 3, 9])
    lone = cluster_rules(data, ExplainSettings(), np.random.default_rng(0))[1]
    assert lone.rule.covers(data.values).tolist() == [False, False, False, True]
    assert np.isnan(lone.held_out.accuracy)


@pytest.mark.parametrize(
    ("condition", "expected", "words"),
    [
        (Condition(0, high=1.5), "volume <= 1.5", "The volume is very small (at most 1.5 µm³)."),
        (Condition(0, low=4.5), "volume > 4.5", "The volume is large (above 4.5 µm³)."),
        (Condition(0, 2, 3), "2 < volume <= 3", "The volume is between 2 µm³ and 3 µm³."),
        (
            Condition(1, 3, -3, 2 * np.pi),
            "turn_2 in arc(3, -3)",
            "The direction of the bend at step 2 lies on the arc from 3 rad anticlockwise to "
            "−3 rad (172° to −172°).",
        ),
    ],
)
def test_a_rule_reads_in_the_unit_of_its_feature(clustered, condition, expected, words):
    data = clustered([0] * 10, volume=np.arange(10), turn_2=np.zeros(10))
    assert formula(Rule((condition,)), data) == expected
    assert sentence(Rule((condition,)), data) == words

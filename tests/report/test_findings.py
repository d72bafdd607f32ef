import numpy as np
import pandas as pd
import pytest

from neuromorph.explain.clustered import Clustered
from neuromorph.explain.explanation import Study, explain_study
from neuromorph.report.checks import corrected_count
from neuromorph.report.findings import cautions, findings
from neuromorph.report.phrases import number, p_equals, percent, shortened
from neuromorph.settings.root import Settings
from neuromorph.shape.columns import describe
from neuromorph.study.design import Nesting
from neuromorph.study.groupings import categories

DENDRITE = np.repeat(np.arange(4), 50)
# Of each dendrite's 50 spines, so many are in the second cluster.
LABELS = (np.arange(200) % 50 < np.array([5, 15, 35, 45])[DENDRITE]).astype(int)


def explained(units=None, **groups):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"length": rng.random(200), "volume": rng.random(200) + 5 * LABELS})
    columns = tuple(map(describe, table))
    data = Clustered(tuple(map(str, range(200))), columns, table.to_numpy(), ("1", "2"), LABELS)
    groupings = [categories(name, pd.Series(values)) for name, values in groups.items()]
    study = Study(data, table, groupings=groupings, units=units and Nesting((units,)), noun="spine")
    return explain_study(study, Settings(explain={"folds": 2, "permutations": 199}))


def test_the_findings_name_the_feature_the_group_and_the_shares():
    explanation = explained(age=np.where(DENDRITE < 2, "young", "old"))
    found = findings(explanation)
    assert [finding.headline for finding in found] == [
        "The 200 spines form two distinct types.",
        "The 2 clusters have 100 members each.",
        "They differ most in volume.",
        "The clusters hardly overlap.",
        "The mix of clusters differs with age.",
    ]
    assert "“young” (80% against 20%)" in found[-1].evidence
    assert "--nested-in" in list(cautions(explanation))[-1]


@pytest.mark.parametrize("marks", [[0, 1, 1], ["", "base", "add"], [False, True, True]])
def test_corrected_spines_are_counted_however_they_are_marked(marks):
    assert corrected_count(pd.DataFrame({"corrected": marks})) == 2
    assert corrected_count(pd.DataFrame({"name": marks})) == 0


def test_a_difference_that_rests_on_four_dendrites_is_not_claimed():
    units = categories("dendrite", pd.Series(DENDRITE))
    last = findings(explained(units, age=DENDRITE < 2))[-1]
    assert last.headline == "There is no clear difference with age."
    assert "spines of one dendrite are alike" in last.evidence


def test_groups_that_show_nothing_share_one_sentence():
    last = findings(explained(side=np.arange(200) % 2, day=np.arange(200) % 5))[-1]
    assert last.headline == "There is no clear difference with side or day."


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (number(3.806e-34), "3.81 × 10⁻³⁴"),
        (number(-1234.5), "−1,234"),
        (percent(0.9999), ">99.9%"),
        (percent(0.004), "0.4%"),
        (p_equals(0.0), "p\u00a0<\u00a010⁻³⁰⁰"),
        (shortened("type number 12", 9), "type … 12"),
    ],
)
def test_numbers_and_names_read_naturally(text, expected):
    assert text == expected

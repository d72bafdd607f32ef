"""What the tests of groups and of classes found, in sentences."""

from collections.abc import Sequence

import numpy as np

from neuromorph.explain.explanation import Explanation
from neuromorph.explain.groups import GroupTest
from neuromorph.explain.tables import drivers
from neuromorph.explain.wording import listed
from neuromorph.report.phrases import NAMED_AT_MOST, Finding, p_equals, percent, strength


def group_findings(tests: Sequence[GroupTest], explanation: Explanation) -> list[Finding]:
    """A finding for each test, but one for all of those that find nothing by any measure."""
    alpha = explanation.settings.alpha
    blank = [test.grouping.name for test in tests if min(test.p_value, test.p_best) >= alpha]
    if len(blank) < 2:
        return [group_finding(test, explanation) for test in tests]
    told = [group_finding(test, explanation) for test in tests if test.grouping.name not in blank]
    headline = f"There is no clear difference with {listed(blank, 'or')}."
    return [*told, Finding(headline, "What is seen could be chance.", "groups")]


def group_finding(test: GroupTest, explanation: Explanation) -> Finding:
    """Whether the groups differ, how much, and which clusters are behind it."""
    name, units, alpha = test.grouping.name, explanation.study.units, explanation.settings.alpha
    figures = f"Cramér's V = {test.cramers_v:.2f}, corrected {p_equals(test.p_adjusted)}"
    if test.p_adjusted < alpha:
        size = f"The link is {strength(test.cramers_v)} ({figures})."
        if units and name == units.name:
            evidence = f"{size} The other tests allow for this."
            return Finding(f"The mix of clusters varies from {name} to {name}.", evidence, "groups")
        evidence = f"{_driven_by(test, explanation)} {size}".strip()
        return Finding(f"The mix of clusters differs with {name}.", evidence, "groups")
    evidence = f"What is seen could be chance ({figures})."
    if units and test.permutation and test.p_value < alpha <= test.p_best:
        evidence += (
            f" The plain χ² test gives {p_equals(test.p_value)}, but it overlooks that "
            f"{explanation.study.noun}s of one {units.name} are alike."
        )
    return Finding(f"There is no clear difference with {name}.", evidence, "groups")


def class_finding(test: GroupTest, alpha: float) -> Finding:
    """How far the clusters follow the classic classes."""
    purity = test.counts.max(axis=0).sum() / test.counts.sum()
    evidence = (
        f"If each cluster is named after its commonest class, {percent(purity)} of the names are "
        f"right (Cramér's V = {test.cramers_v:.2f}, {p_equals(test.p_best)})."
    )
    if test.p_best >= alpha:
        return Finding("The clusters show no clear link with the classes.", evidence, "classes")
    headline = f"The link between clusters and classes is {strength(test.cramers_v)}."
    return Finding(headline, evidence, "classes")


def _driven_by(test: GroupTest, explanation: Explanation) -> str:
    """The clusters that drive a difference, each with the group in which it stands out most."""
    parts: list[str] = []
    for k in drivers(test, explanation.settings.alpha)[:NAMED_AT_MOST]:
        level, cluster = test.residuals[:, k].argmax(), explanation.data.clusters[k]
        own, others = test.counts[level], np.delete(test.counts, level, axis=0).sum(axis=0)
        shares = f"{percent(own[k] / own.sum())} against {percent(others[k] / others.sum())}"
        verb = "" if parts else "is commoner "
        parts.append(f"cluster {cluster} {verb}in “{test.grouping.levels[level]}” ({shares})")
    return f"C{listed(parts)[1:]}." if parts else ""

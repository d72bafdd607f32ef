"""What the tests of groups and of classes found, in sentences."""

from collections.abc import Sequence

import numpy as np

from neuromorph.explain.explanation import Explanation
from neuromorph.explain.groups import GroupTest
from neuromorph.explain.tables import drivers
from neuromorph.report.phrases import NAMED_AT_MOST, Finding, p_equals, percent, strength
from neuromorph.study.wording import listed, plural


def group_findings(tests: Sequence[GroupTest], explanation: Explanation) -> list[Finding]:
    """A finding for each test, but one for all of those that find nothing by any measure."""
    alpha = explanation.settings.alpha
    blank = [t.grouping.name for t in tests if min(t.p_value, t.p_best) >= alpha > t.p_floor]
    if len(blank) < 2:
        return [group_finding(test, explanation) for test in tests]
    told = [group_finding(test, explanation) for test in tests if test.grouping.name not in blank]
    headline = f"There is no clear difference with {listed(blank, 'or')}."
    return [*told, Finding(headline, "What is seen could be chance.", "groups")]


def group_finding(test: GroupTest, explanation: Explanation) -> Finding:
    """Whether the groups differ, how much, and which clusters are behind it."""
    name, alpha = test.grouping.name, explanation.settings.alpha
    if not test.p_floor < alpha:
        return _too_few(test, _overlooked(test, explanation))
    figures = f"Cramér's V = {test.cramers_v:.2f}, corrected {p_equals(test.p_adjusted)}"
    if test.p_adjusted < alpha:
        size = f"The link is {strength(test.cramers_v)} ({figures})."
        if test.is_level:
            evidence = f"{size} The other tests allow for this."
            return Finding(f"The mix of clusters varies from {name} to {name}.", evidence, "groups")
        evidence = f"{_driven_by(test, explanation)} {size}".strip()
        return Finding(f"The mix of clusters differs with {name}.", evidence, "groups")
    evidence = f"What is seen could be chance ({figures}).{_overlooked(test, explanation)}"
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


def _too_few(test: GroupTest, overlooked: str) -> Finding:
    name = test.grouping.name
    if np.isnan(test.p_best):
        evidence = f"There is no replication: nothing can be shuffled {test.permutation}s."
        return Finding(f"No test of {name} is possible.", evidence, "groups")
    evidence = (
        f"This test could never be significant: so few shuffles {test.permutation}s exist that "
        f"none gives less than a corrected {p_equals(test.p_floor)}. The command study gives an "
        "interval for each cluster's share."
    )
    return Finding(f"There is no clear difference with {name}.", evidence + overlooked, "groups")


def _overlooked(test: GroupTest, explanation: Explanation) -> str:
    """Why the plain test finds what the shuffles do not, if it does."""
    study, alpha = explanation.study, explanation.settings.alpha
    if not (study.units and test.permutation and test.p_value < alpha <= test.p_best):
        return ""
    return (
        f" The plain χ² test gives {p_equals(test.p_value)}, but it overlooks that "
        f"{plural(study.noun)} of one {study.units.name} are alike."
    )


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

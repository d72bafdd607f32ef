"""The sentences that open the report."""

from collections.abc import Iterator

import numpy as np

from neuromorph.explain.explanation import Explanation
from neuromorph.explain.separation import CERTAINTY_LEVELS, certainty
from neuromorph.explain.wording import listed
from neuromorph.report.group_findings import class_finding, group_findings
from neuromorph.report.phrases import NAMED_AT_MOST, Finding, counted, number, percent

# Below this many members, a cluster's mean and rule rest on a handful of objects.
FEW_MEMBERS = 10
# A difference of less than this in BIC is less than strong evidence (Kass and Raftery 1995).
CLEAR_BIC = 3.0
# Two clusters whose members are mixed up less often than this hardly overlap.
SLIGHT_OVERLAP = 0.05


def findings(explanation: Explanation) -> list[Finding]:
    """What was found, most general first. Pairs of columns are left to their section."""
    found = [_clusters(explanation)]
    if len(explanation.data.clusters) > 1:
        found += [_features(explanation), _distinctness(explanation)]
        singles = [test for test in explanation.group_tests if not test.grouping.parts]
        found += group_findings(singles, explanation)
        if explanation.class_test:
            found.append(class_finding(explanation.class_test, explanation.settings.alpha))
    return found


def cautions(explanation: Explanation) -> Iterator[str]:
    """Reasons to trust the findings less."""
    data, study, noun = explanation.data, explanation.study, explanation.study.noun
    if study.model:
        yield from (note[0].upper() + note[1:] for note in study.model.notes)
    elif len(data.names) < len(data.columns):
        yield (
            f"With {counted(len(data.names), noun)} and {counted(len(data.columns), 'feature')}, "
            "patterns can appear by chance. Treat everything here as a first look."
        )
    if small := [data.clusters[k] for k in np.flatnonzero(data.sizes < FEW_MEMBERS)]:
        yield f"There are fewer than {FEW_MEMBERS} members in {_clusters_named(small)}."
    if explanation.group_tests and study.units is None:
        yield (
            f"The group tests take every {noun} to be independent. If several come from one "
            "dendrite, cell or animal, the p-values are too small: name that column with "
            "--nested-in."
        )


def _clusters(explanation: Explanation) -> Finding:
    data, noun = explanation.data, explanation.study.noun
    total, clusters = counted(len(data.names), noun), counted(len(data.clusters), "cluster")
    sizes = ""
    if len(data.clusters) > 1:
        low, high = data.sizes.min(), data.sizes.max()
        each = counted(low, "member") if low == high else f"{low:,} to {high:,} members"
        sizes = f"They have {each} each. "
    verb = "is in" if len(data.names) == 1 else "fall into"
    return Finding(f"The {total} {verb} {clusters}.", sizes + _choice(explanation), "clusters")


def _choice(explanation: Explanation) -> str:
    model = explanation.study.model
    if model is None:
        return "The clusters were given, with no model."
    if len(model.selection) < 2:
        return "No other number of clusters was compared."
    best, second = sorted(model.selection, key=lambda candidate: -candidate.bic)[:2]
    tried = [candidate.clusters for candidate in model.selection]
    text = f"Among {min(tried)} to {max(tried)} clusters, {best.clusters} has the best BIC"
    if best.bic - second.bic < CLEAR_BIC:
        return f"{text}, but {second.clusters} is nearly as good."
    return f"{text}."


def _features(explanation: Explanation) -> Finding:
    columns, power = explanation.data.columns, explanation.power
    first, *others = np.argsort(-power)[:NAMED_AT_MOST]
    evidence = f"The clusters account for {percent(power[first])} of its variance."
    if others:
        shares = [f"{columns[at].words} ({percent(power[at])})" for at in others]
        evidence += f" Next in line: {listed(shares)}."
    return Finding(f"They differ most in {columns[first].words}.", evidence, "features")


def _distinctness(explanation: Explanation) -> Finding:
    data, separation, noun = explanation.data, explanation.separation, explanation.study.noun
    apart = separation.distances + np.diag(np.full(len(data.clusters), np.inf))
    a, b = sorted(map(int, np.unravel_index(apart.argmin(), apart.shape)))
    worst = np.fmax(separation.overlap[a, b], separation.overlap[b, a])
    evidence = f"Their divergence is {number(apart[a, b])}."
    if not np.isnan(worst):
        member = "simulated" if explanation.study.model else "held-out"
        evidence = f"A {member} member of one is {'' if worst else 'never '}taken for the other"
        evidence += f" up to {percent(worst)} of the time." if worst else "."
    if (sure := certainty(data)) is not None:
        evidence += (
            f" Of all the {noun}s, {percent(sure[0].sum() / len(data.names))} belong to their "
            f"cluster with a probability above {CERTAINTY_LEVELS[0]}."
        )
    if len(data.clusters) > 2:
        headline = f"Clusters {data.clusters[a]} and {data.clusters[b]} are the most alike."
    elif np.isnan(worst):
        headline = "The two clusters are too small to say how far they overlap."
    else:
        headline = f"The two clusters {'overlap' if worst > SLIGHT_OVERLAP else 'hardly overlap'}."
    return Finding(headline, evidence, "separation")


def _clusters_named(names: list[str]) -> str:
    return f"cluster{'s' if len(names) > 1 else ''} {listed(names)}"

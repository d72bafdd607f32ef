"""The sentences that open the report."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from neuromorph.explain.differences import separating_power
from neuromorph.explain.explanation import Explanation
from neuromorph.mixture.cautions import REPEATABLE, about_types
from neuromorph.mixture.stability import CERTAINTY_LEVELS
from neuromorph.mixture.types import ENOUGH_ROWS
from neuromorph.report.group_findings import class_finding, group_findings
from neuromorph.report.phrases import NAMED_AT_MOST, Finding, counted, percent
from neuromorph.study.wording import listed

# Below this many members, a cluster's mean and rule rest on a handful of objects.
FEW_MEMBERS = 10
# A difference of less than this in BIC is less than strong evidence (Kass and Raftery 1995).
CLEAR_BIC = 3.0
# Two clusters whose members are mixed up less often than this hardly overlap.
SLIGHT_OVERLAP = 0.05
# Refits of one table differ by about this much in their adjusted Rand index.
LIKE_A_REFIT = 0.1


def findings(explanation: Explanation) -> list[Finding]:
    """What was found, most general first. Pairs of columns are left to their section."""
    found = [_verdict(explanation), _clusters(explanation)]
    if len(explanation.data.clusters) > 1:
        found += [_features(explanation), _distinctness(explanation)]
        found += _repeatability(explanation)
        singles = [test for test in explanation.group_tests if not test.grouping.parts]
        found += group_findings(singles, explanation)
        if explanation.class_test:
            found.append(class_finding(explanation.class_test, explanation.settings.alpha))
    return found + _subjects(explanation)


def cautions(explanation: Explanation) -> Iterator[str]:
    """Reasons to trust the findings less."""
    data, study, noun = explanation.data, explanation.study, explanation.study.noun
    notes = study.model.notes if study.model else ()
    if not (study.model and study.model.types):
        notes = (*about_types(explanation.types, are_given=True), *notes)
    yield from (note[0].upper() + note[1:] for note in notes)
    if not study.model and len(data.names) < len(data.columns):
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


def _verdict(explanation: Explanation) -> Finding:
    types, noun = explanation.types, explanation.study.noun
    model, rows = explanation.study.model, len(explanation.data.names)
    subject = f"The {counted(rows, noun)}"
    if model and model.types and model.rows != rows:
        subject = f"The {counted(model.rows, noun)} that the model was fitted to"
    if types.found > 1:
        depth = max(test.depth for test in types.tests if test.is_gap)
        evidence = (
            f"Between two types the density falls to {percent(depth)} of the lower peak's, or less."
        )
        evidence += _between_types(explanation)
    elif types.tests[0].rows < ENOUGH_ROWS:
        evidence = f"No gap was confirmed, but so few {noun}s can show only a very wide one."
    else:
        evidence = "No gap in density was confirmed, so the clusters are not kinds of their own."
    if explanation.axes:
        evidence += f" Its main axis runs {explanation.axes[0].words}."
    return Finding(f"{subject} form {types.verdict}.", evidence, "types")


def _between_types(explanation: Explanation) -> str:
    """The feature that best tells the types apart, by which a reader can spot an artefact."""
    data = explanation.data
    kinds, labels = np.unique(
        np.take(explanation.types.of_cluster, data.labels), return_inverse=True
    )
    if len(kinds) < 2:
        return ""
    power = separating_power(replace(data, clusters=tuple(map(str, kinds)), labels=labels))
    return f" The types differ most in {data.columns[power.argmax()].words}."


def _clusters(explanation: Explanation) -> Finding:
    data = explanation.data
    low, high = data.sizes.min(), data.sizes.max()
    each = counted(low, "member") if low == high else f"{low:,} to {high:,} members"
    if len(data.clusters) == 1:
        return Finding("There is one cluster.", _choice(explanation), "clusters")
    return Finding(
        f"The {len(data.clusters)} clusters have {each} each.", _choice(explanation), "clusters"
    )


def _choice(explanation: Explanation) -> str:
    model = explanation.study.model
    if model is None:
        return "The clusters were given, with no model."
    if model.types and model.types.guided:
        return "They were fitted within the types."
    if len(model.selection) < 2:
        return "No other number of clusters was compared."
    best, second = sorted(model.selection, key=lambda candidate: -candidate.bic)[:2]
    tried = [candidate.clusters for candidate in model.selection]
    text = f"Among {min(tried)} to {max(tried)} clusters, {best.clusters} has the best BIC"
    if model.single and model.single.bic > best.bic:
        return f"{text}, but a single cluster has a better one."
    if best.bic - second.bic < CLEAR_BIC:
        return f"{text}, but {second.clusters} is nearly as good."
    return f"{text}."


def _features(explanation: Explanation) -> Finding:
    """Shapes are compared by what the eye sees of them, and other rows by their columns."""
    power = pd.Series(explanation.power, [column.words for column in explanation.data.columns])
    if (outlines := explanation.outlines) is not None:
        seen = outlines.drop(columns="neck", errors="ignore")
        power = (seen.groupby(explanation.data.labels).transform("mean").var() / seen.var()).fillna(
            0
        )
    (first, share), *others = power.nlargest(NAMED_AT_MOST).items()
    evidence = f"The clusters account for {percent(share)} of its variance."
    if others:
        evidence += f" Next in line: {listed(f'{name} ({percent(own)})' for name, own in others)}."
    return Finding(f"They differ most in {first}.", evidence, "features")


def _distinctness(explanation: Explanation) -> Finding:
    data, separation, noun = explanation.data, explanation.separation, explanation.study.noun
    overlap = np.where(np.eye(len(data.clusters)), np.nan, separation.overlap)
    if np.isnan(overlap).all():
        return Finding("The clusters are too small to say how far they overlap.", "", "separation")
    a, b = np.unravel_index(np.nanargmax(overlap), overlap.shape)
    sure = np.nan_to_num(separation.certainty[0]) @ data.sizes / len(data.names)
    evidence = f"Of {noun}s kept out of the fit, {percent(sure)} go to their cluster with a "
    evidence += f"probability above {CERTAINTY_LEVELS[0]}."
    if overlap[a, b]:
        evidence += (
            f" At worst, {percent(overlap[a, b])} of those of cluster {data.clusters[a]} are taken "
            f"for cluster {data.clusters[b]}."
        )
    verb = "overlap" if overlap[a, b] > SLIGHT_OVERLAP else "hardly overlap"
    if not separation.by_refits:
        evidence += " This takes the clusters as given, and does not ask whether they would recur."
    return Finding(f"The clusters {verb}.", evidence, "separation")


def _repeatability(explanation: Explanation) -> list[Finding]:
    model, data = explanation.study.model, explanation.data
    if not (model and model.held_out):
        return []
    agreement = model.held_out.agreement
    evidence = (
        "Refits with other seeds, each to four fifths of the rows, agree with them at an adjusted "
        f"Rand index of {agreement:.2f}, where 1 is the same and 0 is chance."
    )
    pairs = zip(data.clusters, explanation.study.components, strict=True)
    if lost := [name for name, k in pairs if model.stability and not model.stability[k].recovered]:
        named = "any cluster" if len(lost) == len(data.clusters) else _clusters_named(lost)
        evidence += f" No refit brought back {named}."
    headline = (
        "are repeatable" if agreement >= REPEATABLE and not lost else "would move in a new fit"
    )
    return [Finding(f"Their borders {headline}.", evidence, "separation")]


def _subjects(explanation: Explanation) -> list[Finding]:
    fitted = [subject for subject in explanation.subjects if len(subject.counts)]
    if not (fitted and explanation.study.apart):
        return []
    name, model = explanation.study.apart.name, explanation.study.model
    evidence = " ".join(
        f"“{own.name}” has {counted(len(own.counts), 'cluster')}, of which "
        f"{sum(k is not None for k, _ in own.matches)} match "
        f"(adjusted Rand index {own.agreement:.2f})."
        for own in fitted[:NAMED_AT_MOST]
    )
    least, refits = min(own.agreement for own in fitted), model and model.held_out
    if refits:
        evidence += f" Refits to all the groups together reach {refits.agreement:.2f}."
    if least >= REPEATABLE:
        outcome = f"each {name} gives the common clusters"
    elif refits and least >= refits.agreement - LIKE_A_REFIT:
        outcome = f"each {name} comes about as close to the common clusters as a refit does"
    else:
        outcome = f"at least one {name} departs from the common clusters, if only by chance"
    headline = f"Clustered alone, {outcome}."
    return [Finding(headline, evidence, "subjects")]


def _clusters_named(names: list[str]) -> str:
    return f"cluster{'s' if len(names) > 1 else ''} {listed(names)}"

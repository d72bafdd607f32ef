"""One short rule for each cluster against the rest, with an honest measure of its worth."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from neuromorph.arrays import Bools, Floats
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.conditions import Condition, Rule
from neuromorph.explain.ripper import learn_rule
from neuromorph.explain.scoring import Scores, cross_validate, scores
from neuromorph.explain.smote import balanced
from neuromorph.parallel import Mapper
from neuromorph.settings.explain import ExplainSettings

# A rule of a few limits is as good from this many rows of each side as from any more.
MAX_ROWS_A_SIDE = 2000


@dataclass(frozen=True)
class ClusterRule:
    """A cluster's rule, learnt from the whole table.

    `held_out` is cross-validated on real rows. `oversampled_accuracy` is the rule's accuracy on the
    table balanced by SMOTE: the optimistic measure that Luengo-Sanchez et al. (2018) report.
    """

    rule: Rule
    held_out: Scores
    oversampled_accuracy: float


def cluster_rules(
    data: Clustered, settings: ExplainSettings, rng: np.random.Generator, mapper: Mapper = map
) -> tuple[ClusterRule, ...]:
    """The rule of each cluster. A lone cluster has the empty rule, with no scores."""
    if len(data.clusters) == 1:
        return (ClusterRule(Rule(), Scores(), np.nan),)
    jobs = [(data.labels == k, own) for k, own in enumerate(rng.spawn(len(data.clusters)))]
    return tuple(mapper(partial(_cluster_rule, data.values, data.periods, settings), jobs))


def _cluster_rule(
    values: Floats,
    periods: Floats,
    settings: ExplainSettings,
    job: tuple[Bools, np.random.Generator],
) -> ClusterRule:
    members, rng = job
    learn = partial(_balanced_rule, periods=periods, max_conditions=settings.max_conditions)
    rule = learn(values, members, rng)
    oversampled, positive = balanced(values, members, rng, periods)
    return ClusterRule(
        Rule(tuple(_on_counts(condition, values) for condition in rule.conditions)),
        held_out=cross_validate(learn, values, members, rng, settings.folds),
        oversampled_accuracy=scores(rule.covers(oversampled), positive).accuracy,
    )


def _on_counts(condition: Condition, values: Floats) -> Condition:
    """A limit on whole numbers as a whole number: only SMOTE's rows lie in between."""
    if condition.period or np.nansum(values[:, condition.column] % 1):
        return condition
    return replace(condition, low=np.floor(condition.low), high=np.floor(condition.high))


def _balanced_rule(
    values: Floats, members: Bools, rng: np.random.Generator, periods: Floats, max_conditions: int
) -> Rule:
    sides = [rng.permutation(np.flatnonzero(side)) for side in (members, ~members)]
    rows = np.concatenate([side[:MAX_ROWS_A_SIDE] for side in sides])
    even, positive = balanced(values[rows], members[rows], rng, periods)
    return learn_rule(even, positive, rng, periods, max_conditions)

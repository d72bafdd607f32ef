"""How well a learner tells positive rows from the rest when it has not seen them."""

from collections.abc import Callable
from dataclasses import dataclass
from math import nan
from typing import TypeAlias

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.explain.conditions import Rule

Learner: TypeAlias = Callable[[Floats, Bools, np.random.Generator], Rule]


@dataclass(frozen=True)
class Scores:
    """Shares from 0 to 1, or NaN where there is nothing to count.

    `balanced_accuracy` weighs the two classes alike, so chance is 0.5 however rare one is.
    """

    accuracy: float = nan
    precision: float = nan
    recall: float = nan
    balanced_accuracy: float = nan


def scores(predicted: Bools, positive: Bools) -> Scores:
    """Compare predictions (n,) with the truth (n,)."""
    recall, specificity = _share(predicted[positive]), _share(~predicted[~positive])
    accuracy, precision = _share(predicted == positive), _share(positive[predicted])
    return Scores(accuracy, precision, recall, (recall + specificity) / 2)


def cross_validate(
    learn: Learner, values: Floats, positive: Bools, rng: np.random.Generator, folds: int = 10
) -> Scores:
    """Score each row of (n, d) by what is learnt from the other folds.

    The learner sees the training rows only, so any oversampling that it does cannot leak.
    """
    if min(positive.sum(), (~positive).sum()) < 2:
        return Scores()
    fold = stratified_folds(positive.astype(int), folds, rng)
    predicted = np.zeros(len(values), bool)
    for held in (fold == index for index in np.unique(fold)):
        predicted[held] = learn(values[~held], positive[~held], rng).covers(values[held])
    return scores(predicted, positive)


def stratified_folds(labels: Ints, folds: int, rng: np.random.Generator) -> Ints:
    """A fold for each row (n,), with the rows of each label dealt out evenly."""
    fold = np.empty(len(labels), int)
    fold[np.lexsort((rng.random(len(labels)), labels))] = np.arange(len(labels)) % folds
    return fold


def _share(flags: Bools) -> float:
    return float(flags.mean()) if len(flags) else nan

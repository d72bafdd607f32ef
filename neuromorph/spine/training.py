"""Fitting the classifier to labelled spines, and judging it on dendrites that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.spine.classes import Classifier, scores
from neuromorph.spine.logistic import fit_weights

# The ridge penalties to choose from, the strongest first so that it wins a tie.
PENALTIES = (10.0, 3.0, 1.0, 0.3, 0.1)
FOLDS = 10
PENALTY_FOLDS = 5


@dataclass(frozen=True)
class Examples:
    """n labelled spines with the `values`, (n, d), of their `descriptors`.

    `labels`, (n,), are places in `classes`. `shares`, (n, k), are what the model is fitted to: the
    label alone, or tempered by the votes behind it, adding up to 1.
    `groups`, (n,), number the dendrites.
    """

    classes: tuple[str, ...]
    descriptors: tuple[str, ...]
    values: Floats
    labels: Ints
    shares: Floats
    groups: Ints

    def subset(self, chosen: Bools) -> "Examples":
        """The chosen spines."""
        parts = self.values, self.labels, self.shares, self.groups
        return Examples(self.classes, self.descriptors, *(part[chosen] for part in parts))


@dataclass(frozen=True)
class Agreement:
    """The confusion table: `counts[i][j]` spines labelled as class i were called class j.

    `held_out` is `dendrite`, or `spine` if all were on one.
    """

    classes: Sequence[str]
    counts: list[list[int]]
    held_out: str

    @property
    def share(self) -> float:
        """The share of the spines that were called as they are labelled."""
        return float(np.trace(self.counts) / np.sum(self.counts))


def fit_classifier(examples: Examples, rng: np.random.Generator) -> Classifier:
    """The model under the penalty that best predicts dendrites held out of these examples."""
    folds = _folds(examples.groups, PENALTY_FOLDS, rng)

    def loss(penalty: float) -> float:
        predicted = _held_out(examples, folds, lambda rest: _fit(rest, penalty))
        return -float(xlogy(examples.shares, predicted).sum())

    return _fit(examples, min(PENALTIES, key=loss))


def cross_validate(examples: Examples, rng: np.random.Generator) -> Agreement:
    """How well the labels are predicted on dendrites that were held out.

    The penalty is chosen anew within each fold, so nothing is learnt from the spines judged.
    """
    folds = _folds(examples.groups, FOLDS, rng)
    predicted = _held_out(examples, folds, lambda rest: fit_classifier(rest, rng)).argmax(axis=1)
    confusion = np.zeros((len(examples.classes),) * 2, dtype=np.int64)
    np.add.at(confusion, (examples.labels, predicted), 1)
    held_out = "dendrite" if np.ptp(examples.groups) else "spine"
    return Agreement(examples.classes, confusion.tolist(), held_out)


def _folds(groups: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Deal whole groups into up to `count` folds, or single spines if there is but one: (n,)."""
    numbers = np.unique(groups, return_inverse=True)[1]
    if not numbers.any():
        numbers = np.arange(len(groups))
    return rng.permutation(numbers.max() + 1)[numbers] % count


def _held_out(examples: Examples, folds: Ints, fit: Callable[[Examples], Classifier]) -> Floats:
    """Each spine's probabilities under a model fitted to the other folds: (n, k)."""
    predicted = np.full(examples.shares.shape, 1 / len(examples.classes))
    for fold in np.unique(folds):
        held = folds == fold
        if not held.all():
            predicted[held] = fit(examples.subset(~held)).probabilities(examples.values[held])
    return predicted


def _fit(examples: Examples, penalty: float) -> Classifier:
    means, spreads = examples.values.mean(axis=0), examples.values.std(axis=0)
    spreads = np.where(spreads > 1e-9, spreads, 1.0)
    weights, offsets = fit_weights(
        scores(examples.values, means, spreads), examples.shares, penalty
    )
    return Classifier(examples.classes, examples.descriptors, means, spreads, weights, offsets)

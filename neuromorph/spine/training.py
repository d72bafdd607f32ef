"""Fitting the classifier to labelled spines, and judging it on dendrites that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.spine.classes import Classifier, scores
from neuromorph.spine.logistic import fit_weights

# A few hundred spines cannot tell these ridge penalties apart, so choosing one only adds noise.
PENALTIES = (10.0, 3.0, 1.0, 0.3, 0.1)
FOLDS = 10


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
        parts = self.values[chosen], self.labels[chosen], self.shares[chosen], self.groups[chosen]
        return Examples(self.classes, self.descriptors, *parts)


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


def fit_classifier(examples: Examples) -> Classifier:
    """The mean of the ridge models under `PENALTIES`."""
    means, spreads = examples.values.mean(axis=0), examples.values.std(axis=0)
    spreads = np.where(spreads > 1e-9, spreads, 1.0)
    standard = scores(examples.values, means, spreads)
    fits = [fit_weights(standard, examples.shares, penalty) for penalty in PENALTIES]
    weights, offsets = (np.mean(part, axis=0) for part in zip(*fits, strict=True))
    return Classifier(examples.classes, examples.descriptors, means, spreads, weights, offsets)


def cross_validate(examples: Examples, rng: np.random.Generator) -> Agreement:
    """How well the labels are predicted on dendrites that were held out."""
    folds = _folds(examples.groups, rng)
    confusion = np.zeros((len(examples.classes),) * 2, dtype=np.int64)
    for fold in np.unique(folds):
        held = folds == fold
        chances = fit_classifier(examples.subset(~held)).probabilities(examples.values[held])
        np.add.at(confusion, (examples.labels[held], chances.argmax(axis=1)), 1)
    held_out = "dendrite" if np.ptp(examples.groups) else "spine"
    return Agreement(examples.classes, confusion.tolist(), held_out)


def _folds(groups: Ints, rng: np.random.Generator) -> Ints:
    """Deal whole groups into up to `FOLDS` folds, or single spines if there is but one: (n,)."""
    numbers = np.unique(groups, return_inverse=True)[1]
    if not numbers.any():
        numbers = np.arange(len(groups))
    return rng.permutation(numbers.max() + 1)[numbers] % FOLDS

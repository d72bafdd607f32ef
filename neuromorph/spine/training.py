"""Fitting the classifier to labelled spines, and judging it on dendrites that it has not seen."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_softmax, stdtrit

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import InputError
from neuromorph.spine.classes import SURE, Classifier, scores

# A few hundred spines cannot tell these ridge penalties apart, so choosing one only adds noise.
PENALTIES = (10.0, 3.0, 1.0, 0.3, 0.1)
# A slight penalty on the offsets keeps them finite when a class has no spine.
OFFSET_PENALTY = 0.01
TOLERANCE = 1e-8
MOST_STEPS = 100
FOLDS = 10
# Calls are grouped between these probabilities, to see whether they are right that often.
BANDS = (SURE, 0.9)
VOTER = re.compile(r"expert|rater|annotator|observer", re.IGNORECASE)
# A class with fewer spines is as likely a slip of the keyboard.
FEWEST_IN_CLASS = 3
MOST_CLASSES = 20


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

    `held_out` is `dendrite`, or `spine` if all were on one. `interval` bounds the `share` at 95%,
    with those as the units. `calibration` has a row for each band of the calls' probabilities:
    its `low` and `high` ends, its `spines`, their mean `probability` and the share that is `right`.
    """

    classes: Sequence[str]
    counts: list[list[int]]
    held_out: str
    interval: Sequence[float] = (0.0, 1.0)
    calibration: Sequence[dict[str, float]] = ()

    @property
    def share(self) -> float:
        """The share of the spines that were called as they are labelled."""
        return float(np.trace(self.counts) / np.sum(self.counts))


def examples_of(
    spines: pd.DataFrame, labels: pd.DataFrame, column: str, dendrite: str | None
) -> tuple[Examples, list[str]]:
    """Those described `spines` that have a class in a `column` of the `labels`, and notes.

    The labels hold words, or "" for none. Columns such as `expert_1` have the votes behind a
    class. Without a `dendrite` column, the folder in a spine's name says where it sits.
    """
    labels = labels[labels[column] != ""]
    classes, places, counts = np.unique(
        labels[column].to_numpy(str), return_inverse=True, return_counts=True
    )
    if not 2 <= len(classes) <= MOST_CLASSES:
        raise InputError(
            f"it puts the spines of the features table in {len(classes)} classes. "
            f"Training needs from 2 to {MOST_CLASSES}."
        )
    votes = labels[[name for name in labels if VOTER.match(name)]].to_numpy(str)
    shares = _shares(places, (votes[..., None] == classes).sum(axis=1))
    names, values = (tuple(classes.tolist()), tuple(spines)), spines.loc[labels.index].to_numpy()
    notes = [
        f"the class '{name}' is used only {count}×. Is it misspelt?"
        for name, count in zip(classes, counts, strict=True)
        if count < FEWEST_IN_CLASS
    ]
    return Examples(*names, values, places, shares, _dendrites(labels, dendrite)), notes


def _shares(labels: Ints, votes: Ints) -> Floats:
    """Half the label and half the (n, k) votes. A label set against the votes stands alone."""
    chosen = np.eye(votes.shape[1])[labels]
    backed = (votes * chosen).sum(axis=1) >= np.maximum(votes.max(axis=1), 1)
    chosen[backed] = (chosen[backed] + votes[backed] / votes[backed].sum(axis=1, keepdims=True)) / 2
    return chosen


def _dendrites(labels: pd.DataFrame, column: str | None) -> Ints:
    given = labels[column] if column else [""] * len(labels)
    names = [own or name.rpartition("/")[0] for name, own in zip(labels.index, given, strict=True)]
    return np.unique(names, return_inverse=True)[1]


def fit_classifier(examples: Examples) -> Classifier:
    """The mean of the ridge models under `PENALTIES`."""
    means, spreads = examples.values.mean(axis=0), examples.values.std(axis=0)
    spreads = np.where(spreads > 1e-9, spreads, 1.0)
    standard = scores(examples.values, means, spreads)
    fits = [fit_weights(standard, examples.shares, penalty) for penalty in PENALTIES]
    weights, offsets = (np.mean(part, axis=0) for part in zip(*fits, strict=True))
    return Classifier(examples.classes, examples.descriptors, means, spreads, weights, offsets)


def fit_weights(values: Floats, shares: Floats, penalty: float) -> tuple[Floats, Floats]:
    """The weights, (k, d), and offsets, (k,), that predict (n, k) shares from (n, d) values.

    Newton's method minimises the cross entropy plus `penalty` / 2 times the squared weights.
    scikit-learn takes only hard labels, and takes longer to load than these fits do to run.
    """
    inputs = np.column_stack([values, np.ones(len(values))])
    penalties = np.append(np.full(values.shape[1], penalty), OFFSET_PENALTY)

    def cost(weights: Floats) -> float:
        fit = (shares * log_softmax(inputs @ weights.T, axis=1)).sum()
        return float((penalties * weights**2).sum() / 2 - fit)

    weights = np.zeros((shares.shape[1], len(penalties)))
    for _ in range(MOST_STEPS):
        step, before = _newton_step(weights, inputs, shares, penalties), cost(weights)
        while (gain := before - cost(weights - step)) < -TOLERANCE:
            step /= 2
        weights = weights - step
        if gain < TOLERANCE:
            break
    return weights[:, :-1], weights[:, -1]


def _newton_step(weights: Floats, inputs: Floats, shares: Floats, penalties: Floats) -> Floats:
    predicted = np.exp(log_softmax(inputs @ weights.T, axis=1))
    slope = (predicted - shares).T @ inputs + penalties * weights
    weighted = (predicted[:, :, None] * inputs[:, None]).reshape(len(inputs), -1)
    same_class = np.eye(len(weights)).repeat(len(penalties), axis=0).repeat(len(penalties), axis=1)
    curvature = same_class * np.tile(inputs.T @ weighted, (len(weights), 1)) - weighted.T @ weighted
    curvature += np.diag(np.tile(penalties, len(weights)))
    return np.linalg.solve(curvature, slope.ravel()).reshape(weights.shape)


def cross_validate(examples: Examples, rng: np.random.Generator) -> Agreement:
    """How well the labels are predicted on dendrites that were held out."""
    held_out = "dendrite" if np.ptp(examples.groups) else "spine"
    units = np.unique(examples.groups, return_inverse=True)[1]
    units = units if units.any() else np.arange(len(units))
    folds = rng.permutation(units.max() + 1)[units] % FOLDS
    chances = np.empty(examples.shares.shape)
    for held in folds == np.unique(folds)[:, None]:
        chances[held] = fit_classifier(examples.subset(~held)).probabilities(examples.values[held])
    called = chances.argmax(axis=1)
    confusion = np.zeros((len(examples.classes),) * 2, dtype=np.int64)
    np.add.at(confusion, (examples.labels, called), 1)
    right = called == examples.labels
    interval, calibration = share_interval(right, units), _calibration(chances.max(axis=1), right)
    return Agreement(examples.classes, confusion.tolist(), held_out, interval, calibration)


def share_interval(right: Bools, units: Ints) -> tuple[float, float]:
    """A 95% interval of the share of n calls that are right, if those of a unit go together.

    `units`, (n,), count from 0. This is Wilson's interval for as many independent calls as would
    vary as much as the units do, and never for more than n.
    """
    share, sizes = right.mean(), np.bincount(units)
    misses = np.bincount(units, right) - share * sizes
    variance = (misses**2).sum() / len(right) ** 2 * len(sizes) / (len(sizes) - 1)
    count = min(len(right), share * (1 - share) / variance) if variance > 1e-12 else len(right)
    pull = stdtrit(len(sizes) - 1, 0.975) ** 2 / count
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low, high = (share + pull / 2 + np.array([-half, half])) / (1 + pull)
    return float(low), float(high)


def _calibration(probabilities: Floats, right: Bools) -> list[dict[str, float]]:
    ends, bands = (0, *BANDS, 1), np.digitize(probabilities, BANDS)
    return [
        {
            "low": ends[band],
            "high": ends[band + 1],
            "spines": int((bands == band).sum()),
            "probability": float(probabilities[bands == band].mean()),
            "right": float(right[bands == band].mean()),
        }
        for band in np.unique(bands)
    ]

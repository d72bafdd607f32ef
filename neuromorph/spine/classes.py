"""The classifier of spines: a multinomial logistic model on their descriptors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError
from neuromorph.shape.columns import Role, describe
from neuromorph.shape.stack import count_regions
from neuromorph.spine.descriptors import REGIONS, descriptors, needed_columns

STANDARD_CLASSES = ("mushroom", "stubby", "thin")
# A descriptor counts for at most this many standard deviations, so no one oddity decides a class.
LARGEST_SCORE = 3.0
# A spine whose scores have a root mean square above this is unlike those that the model knows.
UNFAMILIAR = 2.5
# If more of a table than this is unfamiliar, its scale is suspect.
MOST_UNFAMILIAR = 0.25
# A call is doubtful unless its class is twice as probable as all the others together.
SURE = 2 / 3
DECIMALS = 10

FEW_REGIONS = f"classes are less sure with fewer than {REGIONS} regions."
STRANGE = (
    "{:.0%} of the spines are unlike those that the classifier knows. Check --units and "
    "--z-scale of `features`, or fit your own with --train."
)


@dataclass(frozen=True)
class Classifier:
    """A model of k `classes` on d named `descriptors`.

    `means` and `spreads`, (d,), standardise them. `weights` is (k, d) and `offsets` is (k,).
    """

    classes: tuple[str, ...]
    descriptors: tuple[str, ...]
    means: Floats
    spreads: Floats
    weights: Floats
    offsets: Floats

    def probabilities(self, values: Floats) -> Floats:
        """The probability of each class: (n, d) descriptors → (n, k)."""
        logits = scores(values, self.means, self.spreads) @ self.weights.T + self.offsets
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def is_unfamiliar(self, values: Floats) -> Bools:
        """Which spines lie far from all that the model was fitted to: (n, d) → (n,)."""
        return np.mean(((values - self.means) / self.spreads) ** 2, axis=1) > UNFAMILIAR**2


def scores(values: Floats, means: Floats, spreads: Floats) -> Floats:
    """(n, d) descriptors in standard deviations from the mean, held within `LARGEST_SCORE`."""
    return np.clip((values - means) / spreads, -LARGEST_SCORE, LARGEST_SCORE)


@dataclass(frozen=True)
class Described:
    """The descriptors of the usable `spines` by name, why each other was `skipped`, and `notes`."""

    spines: pd.DataFrame
    skipped: dict[str, str]
    notes: tuple[str, ...]


def describe_spines(table: pd.DataFrame) -> Described:
    """What a classifier sees of each row of a features table."""
    needed = needed_columns(table.columns)
    if missing := [name for name in needed if name not in table.columns]:
        raise InputError(
            f"the table has no column '{missing[0]}'. "
            "Give one that `neuromorph features --kind spine` wrote."
        )
    features = table[needed].apply(pd.to_numeric, errors="coerce").astype(float)
    spines = pd.DataFrame(descriptors(features), index=table.index)
    is_size = [describe(name).role is Role.POSITIVE for name in features]
    faults = ~np.isfinite(features) | ((features < 0) & is_size)
    usable = np.isfinite(spines).all(axis=1) & ~faults.any(axis=1)
    if not usable.any():
        raise InputError("every row has an empty or impossible cell. Measure the spines again.")
    skipped = {str(name): _fault(row) for name, row in faults[~usable].iterrows()}
    notes = (FEW_REGIONS,) * (count_regions(table.columns) < REGIONS)
    return Described(spines[usable], skipped, notes)


def call_classes(classifier: Classifier, spines: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Each described spine's `class`, its `p_` columns and whether it is `doubtful`; and notes."""
    values = spines[list(classifier.descriptors)].to_numpy()
    unfamiliar = classifier.is_unfamiliar(values)
    chances = pd.DataFrame(classifier.probabilities(values), spines.index, list(classifier.classes))
    called = chances.idxmax(axis=1).rename("class")
    doubtful = (unfamiliar | (chances.max(axis=1) < SURE)).rename("doubtful")
    # Scripts count on the three usual columns, also where the labels lacked one of the classes.
    usual = STANDARD_CLASSES if set(STANDARD_CLASSES) & set(chances) else ()
    chances = chances.reindex(columns=list(dict.fromkeys([*usual, *chances])), fill_value=0.0)
    table = pd.concat([called, chances.round(DECIMALS).add_prefix("p_"), doubtful], axis=1)
    return table, [STRANGE.format(unfamiliar.mean())] * bool(unfamiliar.mean() > MOST_UNFAMILIAR)


def _fault(faults: pd.Series) -> str:
    cause = f"'{faults.idxmax()}' is empty or" if faults.any() else "its sizes are"
    return f"{cause} impossible. Measure it again."

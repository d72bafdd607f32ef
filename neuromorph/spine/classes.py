"""The classifier of spines: a multinomial logistic model on their descriptors."""

from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Bools, Floats

STANDARD_CLASSES = ("mushroom", "stubby", "thin")
# A descriptor counts for at most this many standard deviations, so no one oddity decides a class.
LARGEST_SCORE = 3.0
# A spine whose scores have a root mean square above this is unlike those that the model knows.
UNFAMILIAR = 2.5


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

"""The spine classifier as a plain JSON file."""

from collections.abc import Sequence, Sized
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from neuromorph.errors import InputError
from neuromorph.io.models.schemas import ModelFile, Schema
from neuromorph.spine.classes import Classifier

FILE = ModelFile("spine-classifier", 1, "a spine classifier", "classify --save-model")
SHIPPED = Path(__file__).parents[2] / "models" / "spine-classes.json"


class _Document(Schema):
    classes: list[str] = Field(min_length=2)
    descriptors: list[str] = Field(min_length=1)
    means: list[float]
    spreads: list[PositiveFloat]
    weights: list[list[float]]
    offsets: list[float]

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        by_descriptor: list[Sized] = [self.descriptors, self.means, self.spreads, *self.weights]
        by_class: list[Sized] = [set(self.classes), self.classes, self.weights, self.offsets]
        if len(set(map(len, by_descriptor))) > 1 or len(set(map(len, by_class))) > 1:
            raise ValueError("its lists differ in length")
        return self


def write_classifier(path: Path, model: Classifier, **about: Any) -> None:
    """Write a classifier. `about` is for human readers, such as its `credit` and `confusion`."""
    FILE.write(path, {**about, **vars(model)})


def read_classifier(path: Path, known_descriptors: Sequence[str]) -> Classifier:
    """The classifier in a file, which may use any of the known descriptors."""
    stored = FILE.read(path, _Document)
    if unknown := [name for name in stored.descriptors if name not in known_descriptors]:
        raise InputError(f"{path}: the descriptor '{unknown[0]}' is unknown. Upgrade neuromorph.")
    arrays = map(np.array, (stored.means, stored.spreads, stored.weights, stored.offsets))
    return Classifier(tuple(stored.classes), tuple(stored.descriptors), *arrays)

"""The spine classifier as a plain JSON file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, ValidationError, model_validator

from neuromorph.errors import InputError
from neuromorph.io.documents import read_json, write_json
from neuromorph.io.schemas import Schema
from neuromorph.spine.classes import Classifier

FORMAT = 1
KIND = "spine-classifier"
SHIPPED = Path(__file__).parent.parent / "models" / "spine-classes.json"
_REMEDY = "Make one with `neuromorph classify --train LABELS --save-model FILE`."


class _Document(Schema):
    classes: list[str] = Field(min_length=2)
    descriptors: list[str] = Field(min_length=1)
    means: list[float]
    spreads: list[PositiveFloat]
    weights: list[list[float]]
    offsets: list[float]

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        by_descriptor = [self.descriptors, self.means, self.spreads, *self.weights]
        by_class = [set(self.classes), self.classes, self.weights, self.offsets]
        if len(set(map(len, by_descriptor))) > 1 or len(set(map(len, by_class))) > 1:
            raise ValueError("its lists differ in length")
        return self


def write_classifier(path: Path, model: Classifier, **about: Any) -> None:
    """Write a classifier. `about` is for human readers, such as its `credit` and `confusion`."""
    write_json(path, {"format": FORMAT, "kind": KIND, **about, **vars(model)})


def read_classifier(path: Path, known_descriptors: Sequence[str]) -> Classifier:
    """The classifier in a file, which may use any of the known descriptors."""
    document = read_json(path, "a spine classifier", FORMAT)
    if document.get("kind") != KIND:
        raise InputError(f"{path}: this is not a spine classifier. {_REMEDY}")
    try:
        stored = _Document.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or fault["msg"].removeprefix("Value error, ")
        raise InputError(f"{path}: the classifier is damaged ({where}). {_REMEDY}") from None
    if unknown := [name for name in stored.descriptors if name not in known_descriptors]:
        raise InputError(f"{path}: the descriptor '{unknown[0]}' is unknown. Upgrade neuromorph.")
    arrays = map(np.array, (stored.means, stored.spreads, stored.weights, stored.offsets))
    return Classifier(tuple(stored.classes), tuple(stored.descriptors), *arrays)

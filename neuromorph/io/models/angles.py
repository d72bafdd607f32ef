"""The file of a multivariate von Mises model."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from neuromorph.circular.multivariate import MultivariateVonMises
from neuromorph.errors import InputError, blaming
from neuromorph.io.models.schemas import ModelFile, Schema

FILE = ModelFile("angles", 1, "a model of angles", "angles fit")


class _Document(Schema):
    columns: list[str]
    mean: list[float]
    concentration: list[float]
    coupling: list[list[float]]


def write_angle_model(path: Path, columns: Sequence[str], model: MultivariateVonMises) -> None:
    """Write a model of the named angles as plain JSON."""
    FILE.write(path, {"columns": list(columns), **asdict(model)})


def read_angle_model(path: Path) -> tuple[list[str], MultivariateVonMises]:
    """The names of the angles, and their model, in a file that `angles fit` wrote."""
    stored = FILE.read(path, _Document)
    with blaming(path):
        if any(len(row) != len(stored.columns) for row in (stored.mean, *stored.coupling)):
            raise InputError("the model is damaged: a list lacks one value a column. Fit it again.")
        parameters = map(np.array, (stored.mean, stored.concentration, stored.coupling))
        return stored.columns, MultivariateVonMises(*parameters)

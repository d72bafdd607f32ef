"""The file of an arbor model: the fields of `ArborModel`, as JSON."""

import json
from dataclasses import asdict
from pathlib import Path

from neuromorph.arbor.model import ArborModel
from neuromorph.io.models.schemas import ModelFile, Schema

FILE = ModelFile("arbor", 1, "an arbor model", "arbor fit")
# More would only store the noise of the fit, in a file three times the size.
SIGNIFICANT_DIGITS = 6


class _Document(Schema):
    model: ArborModel


def write_arbor_model(path: Path, model: ArborModel) -> None:
    """Write a model as plain JSON."""
    fields = json.loads(json.dumps(asdict(model)), parse_float=_rounded)
    FILE.write(path, {"model": fields})


def read_arbor_model(path: Path) -> ArborModel:
    """The model in a file that `arbor fit` wrote."""
    return FILE.read(path, _Document).model


def _rounded(number: str) -> float:
    return float(f"{float(number):.{SIGNIFICANT_DIGITS}g}")

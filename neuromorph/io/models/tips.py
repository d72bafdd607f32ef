"""The file of a tip model. Lists of three run over growing, paused and shrinking."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from neuromorph.io.models.schemas import ModelFile, Schema
from neuromorph.tips.model import STATES, Dynamics, Mixture, Switching, TipModel

FILE = ModelFile("tips", 1, "a tip model", "tips fit")
# Weights typed to a few decimals miss a sum of 1 by less than this.
WEIGHT_TOLERANCE = 0.01

_Amounts = tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]


class _Mixture(Schema):
    mu: tuple[float, float, float]
    sigma: tuple[PositiveFloat, PositiveFloat, PositiveFloat]
    weight: _Amounts
    zero_share: Annotated[float, Field(ge=0, le=1)] = 0.0

    @model_validator(mode="after")
    def _weights_are_shares(self) -> Self:
        if abs(sum(self.weight) - 1) > WEIGHT_TOLERANCE:
            raise ValueError("the weights must add up to 1")
        return self

    def built(self) -> Mixture:
        return Mixture(**{name: np.array(value) for name, value in self})


class _Switching(Schema):
    rates: tuple[_Amounts, _Amounts, _Amounts]
    step: PositiveFloat
    resolved: bool = True

    @model_validator(mode="after")
    def _gives_probabilities(self) -> Self:
        if not self.resolved and self.step * max(map(sum, self.rates)) > 1:
            raise ValueError("unresolved rates cannot pass one switch a step")
        return self

    def built(self) -> Switching:
        return Switching(np.array(self.rates), self.step, self.resolved)


class _Dynamics(Schema):
    mixture: _Mixture
    switching: _Switching | None = None

    def built(self) -> Dynamics:
        return Dynamics(self.mixture.built(), self.switching.built() if self.switching else None)


class _Document(Schema):
    pooled: _Dynamics
    groups: dict[str, _Dynamics] = Field(default_factory=dict)


def write_tip_model(path: Path, model: TipModel) -> None:
    """Write a model as plain JSON."""
    FILE.write(path, {"states": STATES, **asdict(model)})


def read_tip_model(path: Path) -> TipModel:
    """The model in a file that `tips fit` wrote."""
    document = FILE.read(path, _Document)
    groups = {name: dynamics.built() for name, dynamics in document.groups.items()}
    return TipModel(document.pooled.built(), groups)

"""What model.json must hold to be read as a cluster model."""

import math
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from neuromorph.io.schemas import Schema
from neuromorph.mixture.model import Candidate
from neuromorph.mixture.stability import Stability
from neuromorph.settings.cluster import FamilyName
from neuromorph.shape.columns import Role


class VariableEntry(Schema):
    """A column, and how it is transformed. An open end of its `range` is null."""

    name: str
    role: Role
    unit: str
    range: tuple[float | None, float | None]
    transform: Literal["none", "log", "logit", "circle", "unwrap"]
    centre: float
    scale: PositiveFloat
    margin: NonNegativeFloat

    @property
    def low(self) -> float:
        """The lower end of the range."""
        return -math.inf if self.range[0] is None else self.range[0]

    @property
    def high(self) -> float:
        """The upper end of the range."""
        return math.inf if self.range[1] is None else self.range[1]

    @model_validator(mode="after")
    def _suits_its_transform(self) -> Self:
        if self.transform not in ("none", "log") and not 0 < self.high - self.low < math.inf:
            raise ValueError("this transform needs a range")
        if self.transform in ("log", "logit") and self.margin == 0:
            raise ValueError("this transform needs a margin")
        return self


class ClusterEntry(Schema):
    """One cluster's parameters, by column. An angle's mean direction is its `typical` value."""

    weight: PositiveFloat
    typical: dict[str, float]
    concentrations: dict[str, PositiveFloat]
    intercepts: dict[str, float]
    variances: dict[str, PositiveFloat]
    coefficients: dict[str, list[float]]


class Document(Schema):
    """The whole file, but for the sampler, which only `simulate` reads."""

    family: FamilyName
    rows: int
    notes: tuple[str, ...]
    selection: tuple[Candidate, ...]
    stability: tuple[Stability, ...]
    outlier_level: float
    columns: list[VariableEntry] = Field(min_length=1)
    parents: dict[str, list[str]]
    clusters: list[ClusterEntry] = Field(min_length=1)

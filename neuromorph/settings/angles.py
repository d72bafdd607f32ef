"""Settings for the multivariate von Mises model of a table of angles."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, field_validator

from neuromorph.settings.section import Section


class AngleSettings(Section):
    """Fitting, sampling and comparing tables of angles."""

    columns: tuple[str, ...] = Field(
        (), description="The columns that hold the angles; empty for every column of numbers."
    )
    degrees: bool = Field(False, description="Whether tables hold degrees, and not radians.")
    penalty: Literal["auto"] | NonNegativeFloat = Field(
        "auto",
        description="The L1 penalty on each coupling: 0 for none, auto to scale it to the spread.",
    )
    penalty_matrix: Path | None = Field(
        None, description="A square table of penalties, one a pair; a numeric penalty scales it."
    )
    figures: bool = Field(True, description="Whether a fit is also drawn.")
    sampler: Literal["auto", "rejection", "gibbs"] = Field(
        "auto", description="How to draw: auto takes rejection wherever it is not the slower."
    )
    burn_in: int = Field(300, ge=0, description="Gibbs sweeps dropped at the start of a chain.")
    thinning: int = Field(10, ge=1, description="Gibbs sweeps between two draws of a chain.")
    neighbours: int = Field(
        5, ge=1, description="Which nearest neighbour the divergence is estimated from."
    )

    @field_validator("columns", mode="before")
    @classmethod
    def _comma_separated(cls, value: Any) -> Any:
        return [part.strip() for part in value.split(",")] if isinstance(value, str) else value

"""Settings for assembling virtual cells."""

import re
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from neuromorph.settings.section import Section

# Spines a µm. The densest dendrites known, of Purkinje cells, have about 15.
MOST_DENSITY = 30.0
USUAL_DENSITY = 1.0


class AssembleSettings(Section):
    """What `assemble` puts on a tracing, and whether it makes a surface."""

    spines: Path | None = Field(
        None,
        description="A model of spines, or a folder that segment wrote; null takes human-spines.",
    )
    density: float | dict[str, float] | Path = Field(
        USUAL_DENSITY,
        description="Spines a µm of dendrite: a number, one for basal and apical, or a table.",
    )
    soma: Path | None = Field(
        None, description="A model to draw the soma from; null takes the tracing's ball."
    )
    count: int = Field(1, ge=1, le=100_000, description="Cells to grow from each arbor model.")
    mesh: bool = Field(False, description="Also write each cell as one closed surface.")
    gap: float = Field(
        0.05, ge=0.01, le=1, description="Least distance from a spine to its neighbours, in µm."
    )
    resolution: int = Field(
        0, ge=0, le=2, description="Rounds of subdivision of each spine, which has 416 faces at 0."
    )

    @field_validator("density", mode="before")
    @classmethod
    def _number_pairs_or_path(cls, value: Any) -> Any:
        if isinstance(value, str) and re.match(r"\s*\w+\s*=", value):
            value = dict(part.partition("=")[::2] for part in re.split(r",(?!\d)", value))
        if isinstance(value, dict):
            named = {str(name).strip().lower(): _density(number) for name, number in value.items()}
            if not named.keys() <= {"basal", "apical"}:
                raise ValueError("should name the compartments basal and apical")
            return named
        is_path = isinstance(value, Path | str) and Path(value).suffix[1:2].isalpha()
        return Path(value) if is_path else _density(value)


def _density(value: Any) -> float:
    try:
        if 0 <= (number := float(str(value).replace(",", "."))) <= MOST_DENSITY:
            return number
    except ValueError:
        pass
    raise ValueError(f"should be 0 to {MOST_DENSITY:g} spines a µm, like 1.5 or basal=1,apical=2")

"""Settings for comparing groups of animals."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PositiveFloat

from neuromorph.settings.section import Section


def _comma_separated(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    if isinstance(value, list | tuple):
        return [str(part) for part in value]
    return () if value is None else _comma_separated(str(value))


def _from_pairs(value: Any) -> Any:
    return dict(value) if isinstance(value, tuple) else value


Names = Annotated[tuple[str, ...], BeforeValidator(_comma_separated)]
Bins = Annotated[dict[str, PositiveFloat], BeforeValidator(_from_pairs)]


class StudySettings(Section):
    """Comparing groups of animals."""

    groups: Path | None = Field(
        None, description="A table that gives each name, folder or animal its groups."
    )
    compare: Names = Field(
        (), description="The columns whose groups are compared; none takes them from the folders."
    )
    nested_in: Names = Field(
        (), description="The levels from the outermost in, such as animal,cell,dendrite."
    )
    columns: Names = Field(
        (), description="The measures to compare, or all; none takes the usual ones."
    )
    bins: Bins = Field(
        {}, description="The bin width for each compared column of numbers, in its own unit."
    )
    reference: Names = Field(
        (), description="The group of each factor that the others are set against."
    )
    paired: Names = Field(
        (), description="Factors in whose groups one id means the same animal, cell or dendrite."
    )
    unpaired: Names = Field((), description="Factors whose groups each number their own units.")
    find_levels: bool = Field(
        True, description="Take columns headed animal, cell or dendrite as levels unasked."
    )
    pair_by: str | None = Field(
        None,
        description="The level whose units each count once in a paired test; null chooses it.",
    )
    variances: Literal["auto", "equal", "unequal"] = Field(
        "auto", description="Whether the groups' spread is pooled; auto pools it in small studies."
    )
    angles: Names = Field((), description="Further columns that are angles.")
    axes: Names = Field((), description="Angles with a period of half a turn.")
    degrees: bool = Field(False, description="Those angles are in degrees.")
    alpha: float = Field(
        0.05, gt=0, lt=1, description="The corrected p-value below which a difference is reported."
    )
    figure_format: Literal["svg", "png", "pdf"] = Field(
        "svg", description="The format of the figures."
    )

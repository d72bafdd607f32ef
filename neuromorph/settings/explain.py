"""Settings for explaining clusters."""

from pathlib import Path
from typing import Literal

from pydantic import Field, field_serializer

from neuromorph.settings.section import Section
from neuromorph.settings.study import Bins, Names


class ExplainSettings(Section):
    """The rules, the group tests and the report."""

    groups: Path | None = Field(
        None, description="A table of metadata, a row an object, to test against the clusters."
    )
    bins: Bins = Field(
        {}, description="The bin width for each numeric column of the groups, in its own unit."
    )
    nested_in: Names = Field(
        (), description="The levels from the outermost in, such as animal,cell,dendrite."
    )
    cluster_each: str | None = Field(
        None,
        description="A column of the groups, such as subject: each group is clustered alone, "
        "and its clusters are matched to the common ones.",
    )
    permutations: int = Field(1999, ge=19, description="The shuffles in each permutation test.")
    alpha: float = Field(
        0.05, gt=0, lt=1, description="The corrected p-value below which a difference is reported."
    )
    max_conditions: int = Field(4, ge=1, description="The most conditions in a cluster's rule.")
    folds: int = Field(10, ge=2, description="The folds in the cross-validation of the rules.")
    gallery: int = Field(
        200, ge=0, description="The most objects in the check gallery; warnings go first."
    )
    figure_format: Literal["svg", "png"] = Field("svg", description="The format of the figures.")

    @field_serializer("nested_in")
    def _as_written(self, levels: tuple[str, ...]) -> str | None:
        return ",".join(levels) or None

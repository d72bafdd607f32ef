"""Settings for clustering a table."""

import re
from typing import Any, Literal

from pydantic import Field, field_validator

from neuromorph.settings.section import Section

FamilyName = Literal["gaussian", "von-mises", "hybrid", "ems"]

ARROW = "->"
_RANGE = re.compile(r"(\d{1,9})(?:\s*(?:-|–|:|\.\.)\s*(\d{1,9}))?")


class ClusterSettings(Section):
    """The mixture model, the columns that go into it, and how hard to search."""

    model: FamilyName = Field("ems", description="The family: gaussian, von-mises, hybrid or ems.")
    clusters: str | None = Field(
        None,
        description="Numbers of clusters to try, like 3, 2-6 or 2,4,8; "
        "null tries 2-10, or as many as the rows allow.",
    )
    columns: tuple[str, ...] | Literal["all"] | None = Field(
        None,
        description="Columns to model, or all; null leaves out those that follow from the others.",
    )
    angles: tuple[str, ...] | Literal["all"] = Field(
        (), description="Columns that are directions, besides those known by name; or all."
    )
    axes: tuple[str, ...] = Field(
        (), description="Columns that are angles with a period of half a turn, like a long axis."
    )
    degrees: bool = Field(False, description="The angles are in degrees, not radians.")
    transform: Literal["auto", "none"] = Field(
        "auto", description="auto keeps sizes positive and bounded angles in range; none does not."
    )
    restarts: int = Field(10, ge=1, description="Random starts for each number of clusters.")
    tolerance: float = Field(
        1e-5, gt=0, description="EM ends when a step gains less log likelihood than this per cell."
    )
    max_parents: int = Field(5, ge=0, description="Most parents of a column in the network.")
    require: tuple[str, ...] = Field(
        (), description="Arcs that the network must have, each as parent->child."
    )
    forbid: tuple[str, ...] = Field(
        (),
        description="Arcs that the network may not have, each as parent->child; * is a wildcard.",
    )
    resamples: int | None = Field(
        None,
        ge=0,
        description="Refits that measure stability; null takes 20, and fewer for a large table.",
    )
    drop_incomplete: bool = Field(
        False, description="Leave out rows with an empty or text cell, rather than stop."
    )

    @property
    def ranges(self) -> list[range]:
        """The numbers of clusters that were asked for; empty if none were."""
        return _ranges(self.clusters) if self.clusters else []

    @field_validator("model", "transform", mode="before")
    @classmethod
    def _any_spelling(cls, value: Any) -> Any:
        return re.sub("[_ ]", "-", value.strip().lower()) if isinstance(value, str) else value

    @field_validator("clusters", mode="before")
    @classmethod
    def _counts(cls, value: Any) -> str | None:
        if value is None:
            return None
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        _ranges(text)
        return text

    @field_validator("columns", "angles", "axes", "require", "forbid", mode="before")
    @classmethod
    def _comma_separated(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        parts = [part.strip() for part in value.split(",") if part.strip()]
        return "all" if value.strip().lower() == "all" else parts

    @field_validator("require", "forbid")
    @classmethod
    def _arcs(cls, arcs: tuple[str, ...]) -> tuple[str, ...]:
        listed = [part.strip() for arc in arcs for part in arc.split(",")]
        spelt = tuple(arc if ARROW in arc else arc.replace(":", ARROW) for arc in listed)
        if any(arc.count(ARROW) != 1 for arc in spelt):
            raise ValueError("should be written as 'parent->child' or parent:child")
        return spelt


def _ranges(text: str) -> list[range]:
    matches = [_RANGE.fullmatch(part.strip()) for part in text.split(",")]
    ranges = [range(int(found[1]), int(found[2] or found[1]) + 1) for found in matches if found]
    if len(ranges) < len(matches) or not all(counts and counts.start for counts in ranges):
        raise ValueError("should be a number from 1 up, a range like 2-6, or a list like 2,4,8")
    return ranges

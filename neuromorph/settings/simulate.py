"""Settings for simulating shapes, and for testing how real they look."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, field_validator

from neuromorph.settings.section import Section

MATCHING = 10


class SimulateSettings(Section):
    """What `simulate` draws from a model, and how it writes it."""

    count: int = Field(100, ge=1, description="How many objects to draw.")
    cluster: int | None = Field(
        None, ge=1, description="Draw from this cluster alone; null draws from all."
    )
    mix: tuple[NonNegativeFloat, ...] = Field(
        (), description="A share or count for each cluster; empty takes those of the fitted table."
    )
    group: tuple[str, ...] = Field(
        (), description="Take the mix of clusters of the rows that match these, like age=C40."
    )
    groups: Path | None = Field(
        None, description="The table of names and groups that `group` refers to."
    )
    assignments: Path | None = Field(
        None, description="The clusters of those names; null takes the file beside the model."
    )
    where: tuple[str, ...] = Field(
        (), description="Conditions that every object must meet, like volume>0.3."
    )
    attempts: int = Field(
        2000, ge=1, description="Draws in a row that may miss the conditions before giving up."
    )
    meshes: bool = Field(True, description="Write meshes; false writes only the table.")
    format: Literal["ply", "obj", "stl", "glb"] = Field("ply", description="The meshes' format.")
    resolution: int = Field(
        1, ge=0, le=4, description="Rounds of Loop subdivision; each gives four times the faces."
    )
    matching: int = Field(
        MATCHING,
        ge=0,
        le=100,
        description="Most rounds of adjusting a mesh to its row; 0 is quicker, and less faithful.",
    )
    pictures: int = Field(
        48, ge=0, le=1000, description="Most meshes on the contact sheet; 0 makes none."
    )

    @field_validator("mix", mode="before")
    @classmethod
    def _comma_separated(cls, value: Any) -> Any:
        return value.split(",") if isinstance(value, str) else value

    @field_validator("group", "where", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("format", mode="before")
    @classmethod
    def _any_spelling(cls, value: Any) -> Any:
        return value.lower().lstrip(".") if isinstance(value, str) else value

"""Settings for tip dynamics."""

from typing import Any

from pydantic import Field, field_validator

from neuromorph.settings.section import Section


class TipSettings(Section):
    """Fitting and simulating the velocities of growing tips. Times are in the table's unit."""

    track: str | None = Field(None, description="The column of track names, if not recognised.")
    time: str | None = Field(None, description="The column of times, if not recognised.")
    length: str | None = Field(None, description="The column of lengths, if not recognised.")
    velocity: str | None = Field(None, description="The column of velocities, if not recognised.")
    group: str | None = Field(None, description="The column of groups, if not recognised.")
    nested_in: tuple[str, ...] = Field(
        (), description="Columns of the units that hold the tracks, outermost first: animal,cell."
    )
    paired: bool | None = Field(
        None, description="Whether one id in two groups is the same cell or animal; null to guess."
    )
    wide: bool = Field(
        False, description="Whether the table has a column of times, then one of lengths a track."
    )
    by_group: bool = Field(True, description="Whether each group is also fitted by itself.")
    frame_interval: float | None = Field(
        None, gt=0, description="The time between frames, if times are frame numbers or absent."
    )
    window: int = Field(1, ge=1, description="How many steps of a track make one velocity.")
    max_gap: float = Field(
        1.5, ge=1, description="A step this many times longer than is usual in its track is a gap."
    )
    max_speed: float | None = Field(
        None, gt=0, description="Faster moves are outliers, in µm a time unit; null to estimate it."
    )
    switching: bool = Field(
        True, description="Whether a tip's state carries over along its track, which gives rates."
    )
    chains: int = Field(4, ge=2, description="How many Gibbs chains to run.")
    burn_in: int = Field(300, ge=0, description="Iterations dropped at the start of each chain.")
    draws: int | None = Field(
        None, ge=8, description="Iterations kept of each chain; null to go on until they mix."
    )
    interval: float = Field(
        0.99, gt=0, lt=1, description="The posterior probability inside each interval."
    )
    figures: bool = Field(True, description="Whether a fit is also drawn.")
    points: int = Field(300, ge=2, description="The number of points in a simulated track.")

    @field_validator("nested_in", mode="before")
    @classmethod
    def _comma_separated(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value or ()
        return [part.strip() for part in value.split(",") if part.strip()]

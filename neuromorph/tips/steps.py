"""From the points of tracks to velocities: order, repeats, gaps in time and windows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.errors import InputError
from neuromorph.settings.tips import TipSettings

# The columns of the cells or animals that hold the tracks start with this.
LEVEL = "level:"
# A track with fewer steps says too little about its own frame rate, and takes its group's.
FEWEST_STEPS_FOR_A_RATE = 4
# A move below this share of the mean move is the rounding error of a subtraction: a zero.
ROUNDING_ERROR = 1e-9


@dataclass(frozen=True, eq=False)
class Steps:
    """Velocities, a row each.

    Attributes:
        table: Always `group` (empty text if there are none) and `velocity`. For tracks, in order
            of time, also `track`; `time` and perhaps `length` at the start of the step; its
            `duration`; and `run`, a number shared by steps that follow on without a gap.
        notes: What was left out.
    """

    table: pd.DataFrame
    notes: tuple[str, ...]


def steps_of(points: pd.DataFrame, settings: TipSettings) -> Steps:
    """The velocities in a table of `group` and `velocity`, or of tracks.

    Tracks have `group`, `track`, `time`, and `length` or `velocity`. Blank numbers are NaN.
    """
    complete = points.dropna()
    notes = _counted(len(points) - len(complete), "rows left out for a blank cell")
    if complete.empty:
        raise InputError("every row has a blank cell. Check the columns that were chosen.")
    if "time" not in points:
        if settings.window > 1:
            raise InputError("--window needs tracks, and the table has no column of times.")
        if settings.nested_in and "track" not in complete:
            complete = complete.assign(track=complete["row"].astype(str))
        return Steps(complete, notes)
    distinct = complete.drop_duplicates()
    notes += _counted(len(complete) - len(distinct), "rows left out for repeating another")
    if "length" in distinct:
        lone = ~distinct.duplicated(track_key(distinct), keep=False)
        notes += _counted(int(lone.sum()), "tracks left out for having only one point")
    steps, gaps = _single_steps(_in_order(distinct), settings.max_gap)
    notes += _counted(gaps, "gaps in time, across which no velocity is taken")
    return Steps(_windowed(steps, settings.window), notes)


def track_key(table: pd.DataFrame) -> list[str]:
    """The columns that tell tracks apart. A name need only be unique within its group and cell."""
    return ["group", *(column for column in table if column.startswith(LEVEL)), "track"]


def _counted(count: int, what: str) -> tuple[str, ...]:
    return (f"{what}: {count}.",) if count else ()


def _in_order(points: pd.DataFrame) -> pd.DataFrame:
    """Tracks in order of appearance, each in order of time."""
    clashes = points[points.duplicated([*track_key(points), "time"])]
    if len(clashes):
        track, time = clashes["track"].iloc[0], clashes["time"].iloc[0]
        raise InputError(
            f"track '{track}' has two different points at time {time:g}. Give each track a name of "
            "its own, and name that column with --track, or that of what holds the tracks with "
            "--group or --nested-in."
        )
    return points.iloc[
        np.lexsort([points["time"], points.groupby(track_key(points), sort=False).ngroup()])
    ]


def _single_steps(points: pd.DataFrame, max_gap: float) -> tuple[pd.DataFrame, int]:
    """The steps from each point to the next with their `move`, and the number of gaps."""
    points = points.reset_index(drop=True)
    tracks = points.groupby(track_key(points), sort=False)
    duration = -tracks["time"].diff(-1)
    by_track = duration.groupby(tracks.ngroup())
    usual = by_track.transform("median").where(
        by_track.transform("count") >= FEWEST_STEPS_FOR_A_RATE,
        duration.groupby(points["group"]).transform("median"),
    )
    gap = duration > max_gap * usual * (1 + ROUNDING_ERROR)
    ends_run = gap | duration.isna()
    steps = points.assign(run=ends_run.shift(fill_value=False).cumsum())
    if "length" in points:
        steps = steps.assign(duration=duration, move=-tracks["length"].diff(-1))[~ends_run]
    else:
        duration = duration.mask(ends_run, usual).fillna(1.0)
        steps = steps.assign(duration=duration, move=points["velocity"] * duration)
    return steps, int(gap.sum())


def _windowed(steps: pd.DataFrame, window: int) -> pd.DataFrame:
    """One velocity for every `window` steps of a run.

    Windows do not overlap: that would count each move many times and narrow the intervals.
    """
    blocks = steps.groupby([steps["run"], steps.groupby("run").cumcount() // window], sort=False)
    sums = blocks[["duration", "move"]].sum()
    move = sums["move"].mask(sums["move"].abs() < ROUNDING_ERROR * sums["move"].abs().mean(), 0.0)
    table = blocks.head(1).drop(columns="move")
    table = table.assign(
        duration=sums["duration"].to_numpy(), velocity=(move / sums["duration"]).to_numpy()
    )
    return table[(blocks.size() == window).to_numpy()].reset_index(drop=True)

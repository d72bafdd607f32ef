"""Tables of tip velocities, or of tracks."""

import logging
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError, blaming
from neuromorph.io.tables.frames import frame_of, numbers
from neuromorph.io.tables.sheets import Sheet, find_header, read_sheet
from neuromorph.io.tables.track_columns import is_in_pixels, microns_per_unit, track_columns
from neuromorph.settings.root import Settings
from neuromorph.settings.tips import TipSettings

log = logging.getLogger(__name__)


def read_points(path: Path, settings: Settings) -> pd.DataFrame:
    """A table `row, group, velocity`, or `group, track, time` and `length` or `velocity`.

    Lengths are in µm and blank cells are NaN. Without groups, `group` is empty text.
    """
    sheet = read_sheet(path, settings.limits)
    with blaming(path):
        read = _wide_points if settings.tips.wide else _long_points
        points, measured = read(sheet, settings.tips)
    measure = "length" if "length" in points else "velocity"
    return points.assign(**{measure: points[measure] * _scale(measured, settings, path)})


def _long_points(sheet: Sheet, settings: TipSettings) -> tuple[pd.DataFrame, str]:
    """The points of a table that has a row for each, and the header of what was measured."""
    columns = track_columns(sheet.header, settings)
    labels = {role: columns[role] for role in ("group", "track") if role in columns}
    # Labels stay as they were typed: `null` is a genotype, and 1.10 is another track than 1.1.
    frame = frame_of(sheet, labels=labels.values())
    if "length" not in columns and "velocity" not in columns:
        columns["velocity"] = _lone_column(frame, columns)
    measure = "length" if "length" in columns else "velocity"
    points = pd.DataFrame(
        {
            "group": _groups(frame[labels["group"]]) if "group" in labels else "",
            "track": frame[labels["track"]] if "track" in labels else "1",
            measure: _numbers(frame, columns[measure]),
        }
    )
    times = _times(frame, columns, settings, points)
    if times is None and measure == "length":
        raise InputError(
            "lengths need times. Name their column with --time, or give --frame-interval if the "
            "rows are successive frames."
        )
    points = points.assign(time=times)
    # Times that repeat, with no track to tell them apart, only say when each velocity was taken.
    is_loose = "track" not in columns and points.duplicated(["group", "time"]).any()
    if measure == "velocity" and (times is None or is_loose):
        points = points[["group", "velocity"]].assign(row=np.arange(1, len(points) + 1))
    return points, columns[measure]


def _wide_points(sheet: Sheet, settings: TipSettings) -> tuple[pd.DataFrame, str]:
    """The points of a table of times and a column of lengths for each track."""
    frame = frame_of(sheet)
    clock = find_header(frame.columns, settings.time) if settings.time else frame.columns[0]
    tracks = [column for column in frame.columns if column != clock]
    if clock is None or not tracks:
        raise InputError("--wide needs a column of times, and a column of lengths for each track.")
    times = _numbers(frame, clock) * (settings.frame_interval or 1)
    lengths = pd.DataFrame(numbers(frame, tracks, gaps=True), pd.Index(times, name="time"), tracks)
    points = lengths.melt(var_name="track", value_name="length", ignore_index=False)
    # Tracks start and end at different times, so blanks are expected and need no note.
    return points.dropna().reset_index().assign(group=""), tracks[0]


def _lone_column(frame: pd.DataFrame, columns: dict[str, str]) -> str:
    """The one column of numbers, which can only hold velocities unless there are times."""
    others = [c for c in frame.columns if c not in (*columns.values(), "name", "row")]
    candidates = others if len(others) == 1 else list(frame[others].select_dtypes("number"))
    if len(candidates) == 1 and not {"time", "frame"} & set(columns):
        return candidates[0]
    raise InputError(
        f"no column of lengths or velocities is recognised among: {', '.join(frame):.200}. "
        "Name it with --length or --velocity, or give --wide if each column is a track."
    )


def _groups(labels: pd.Series) -> pd.Series | str:
    """Each group under its commonest spelling; empty text if the column was never filled in."""
    if labels.isna().all():
        return ""
    usual: dict[str, str] = {}
    spellings = {}
    for label in labels.value_counts().index:
        folded = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
        spellings[label] = usual.setdefault(folded, label)
        if spellings[label] != label:
            log.warning(
                "group '%s' was read as '%s'. Rename it if it differs.", label, usual[folded]
            )
    return labels.map(spellings)


def _times(
    frame: pd.DataFrame, columns: dict[str, str], settings: TipSettings, points: pd.DataFrame
) -> Floats | None:
    """The time of each row, from a column of times or frames, or else from the order of rows."""
    if "frame" in columns and settings.frame_interval is None:
        log.warning("times are counted in frames. Give --frame-interval for real units.")
    if clock := columns.get("time") or columns.get("frame"):
        return _numbers(frame, clock) * (settings.frame_interval or 1)
    if settings.frame_interval is None:
        return None
    return points.groupby(["group", "track"]).cumcount().to_numpy() * settings.frame_interval


def _numbers(frame: pd.DataFrame, column: str) -> Floats:
    return numbers(frame, [column], gaps=True)[:, 0]


def _scale(column: str, settings: Settings, path: Path) -> float:
    """µm per unit, from the settings if they say, and else from the header."""
    if settings.scale != 1:
        return settings.scale
    if is_in_pixels(column):
        log.warning("%s: '%s' is in pixels. Give the µm per pixel with --units.", path, column)
    if (scale := microns_per_unit(column)) != 1:
        log.info("%s: '%s' was converted to µm.", path, column)
    return scale

"""Tables of tip velocities, or of tracks."""

import logging
import unicodedata
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError, blaming
from neuromorph.io.tables.frames import frame_of, numbers
from neuromorph.io.tables.sheets import Sheet, read_sheet
from neuromorph.io.tables.track_columns import candidates, level_columns, named, track_columns
from neuromorph.io.units import TIMES, is_in_pixels, microns_stated, unit_words
from neuromorph.mixture.headers import statistics_mentioned
from neuromorph.settings.root import Settings
from neuromorph.settings.tips import TipSettings

log = logging.getLogger(__name__)

# Among this many moves of real tips, some go backwards.
_FEWEST_TO_JUDGE = 30
_IN_FRAMES = "times are counted in frames. Give --frame-interval for real units."


def read_points(path: Path, settings: Settings) -> pd.DataFrame:
    """A table `row, group, velocity`, or `group, track, time` and `length` or `velocity`.

    Lengths are in µm and blank cells are NaN. Without groups, `group` is empty text. Velocities
    without times keep their `track`, and each level of `--nested-in` is a column `level:NAME`.
    `attrs["columns"]` has the header that each came from.
    """
    sheet = read_sheet(path, settings.limits)
    with blaming(path):
        return (_wide_points if settings.tips.wide else _long_points)(sheet, settings, path)


def _long_points(sheet: Sheet, settings: Settings, path: Path) -> pd.DataFrame:
    """The points of a table that has a row for each."""
    tips, levels = settings.tips, level_columns(sheet.header, settings.tips)
    frame = frame_of(sheet)
    # MTrackJ writes D2R whether or not a reference point was set.
    header = [h for h in sheet.header if not (h.startswith("D2R") and frame[h].isna().all())]
    columns = track_columns(header, tips, partial(_are_copies, frame))
    labels = {role: columns[role] for role in ("group", "track") if role in columns}
    # Labels stay as they were typed: `null` is a genotype, and 1.10 is another track than 1.1.
    frame = frame_of(sheet, labels=[*labels.values(), *levels.values()])
    if "length" not in columns and "velocity" not in columns:
        columns["velocity"] = _lone_column(frame.drop(columns=list(levels.values())), columns)
    measure = "length" if "length" in columns else "velocity"
    scales = _scales(sheet, [columns[measure]], settings, path)[:, 0]
    points = pd.DataFrame(
        {
            "group": _groups(frame[labels["group"]]) if "group" in labels else "",
            # TrackMate's word for a spot that is in no track.
            "track": frame[labels["track"]].replace("None", None) if "track" in labels else "1",
            measure: _numbers(frame, columns[measure]) * scales,
        }
    )
    points = _timed(points, _times(sheet, frame, columns, tips, points), "track" in columns)
    _check_signs(points, columns[measure], scales)
    points = points.assign(**{f"level:{name}": frame[column] for name, column in levels.items()})
    points.attrs["columns"] = columns
    return points


def _timed(points: pd.DataFrame, times: Floats | None, has_tracks: bool) -> pd.DataFrame:
    """The points with their times or, for velocities that have none of use, their rows."""
    if times is None and "length" in points:
        raise InputError(
            "lengths need times. Name their column with --time, or give --frame-interval if the "
            "rows are successive frames."
        )
    timed = points.assign(time=times)
    # Times that repeat, with no track to tell them apart, only say when each velocity was taken.
    is_loose = not has_tracks and timed.duplicated(["group", "time"]).any()
    if "velocity" in points and (times is None or is_loose):
        kept = points if has_tracks else points.drop(columns="track")
        return kept.assign(row=np.arange(1, len(points) + 1))
    return timed


def _check_signs(points: pd.DataFrame, header: str, scales: Floats) -> None:
    """Refuse distances and speeds that have lost their direction, as tracking programs give."""
    values = points["length" if "length" in points else "velocity"]
    # Fiji's Manual Tracking writes -1 on the first point of each track.
    unset = np.isclose(values, -scales)
    if values.count() <= _FEWEST_TO_JUDGE:
        return
    is_signed = (values[~unset] < 0).any()
    if not is_signed and ("velocity" in points or unset.any()):
        raise InputError(
            f"the values in '{header}' have no sign, so there is no shrinking to fit. Give each "
            "tip's distance from its base with --length, or velocities that are negative when it "
            "shrinks."
        )
    if "length" in points:
        moves = points.sort_values("time").groupby(["group", "track"])["length"].diff()
        if moves.count() > _FEWEST_TO_JUDGE and not (moves < 0).any():
            raise InputError(
                f"'{header}' never falls, as if it were the path covered so far, so there is no "
                "shrinking to fit. Give each tip's distance from its base with --length (in "
                "MTrackJ, D2R, after setting a reference point)."
            )


def _wide_points(sheet: Sheet, settings: Settings, path: Path) -> pd.DataFrame:
    """The points of a table of times and a column of lengths for each track."""
    tips, frame = settings.tips, frame_of(sheet)
    if tips.nested_in:
        raise InputError("--nested-in needs a row for each point, so it cannot go with --wide.")
    frame.columns = pd.Index(sheet.header)
    clocks = _clocks(frame, tips)
    if not clocks:
        raise InputError("--wide needs a column of times, and a column of lengths for each track.")
    if others := [c for c in sheet.header if c not in (*clocks, *clocks.values())]:
        log.warning("%s: not read as tracks: %s.", path, ", ".join(others))
    if tips.frame_interval is None and candidates(list(clocks.values()), "frame"):
        log.warning(_IN_FRAMES)
    lengths = numbers(frame, list(clocks), gaps=True) * _scales(sheet, list(clocks), settings, path)
    times = numbers(frame, list(clocks.values()), gaps=True) * (tips.frame_interval or 1)
    tracks = np.repeat(list(clocks), len(frame))
    points = pd.DataFrame({"time": times.T.ravel(), "track": tracks, "length": lengths.T.ravel()})
    # Tracks start and end at different times, so blanks are expected and need no note.
    points = points.dropna().reset_index(drop=True).assign(group="")
    points.attrs["columns"] = {"time": next(iter(clocks.values()))}
    return points


def _clocks(frame: pd.DataFrame, tips: TipSettings) -> dict[str, str]:
    """For each track of a wide table, the column of its times: the nearest one to its left."""
    header = list(frame.columns)
    times, frames = ([c for c in header if candidates([c], role)] for role in ("time", "frame"))
    usable = (frames or times) if tips.frame_interval else (times or frames)
    usable = [named(header, tips.time, "--time")] if tips.time else usable or header[:1]
    clock = usable[0]
    clocks: dict[str, str] = {}
    for column in header:
        is_copy = _are_copies(frame, usable[0], column)
        if column in usable:
            clock = clock if is_copy and not clocks else column
        elif not (is_copy or column in (*times, *frames) or _is_aside(frame[column])):
            clocks[column] = clock
    return clocks


def _is_aside(column: pd.Series) -> bool:
    """Whether a column of a wide table holds a summary or remarks."""
    is_words = pd.to_numeric(column, errors="coerce").isna().all() and column.notna().any()
    return bool(is_words or statistics_mentioned(str(column.name)))


def _are_copies(frame: pd.DataFrame, first: str, second: str) -> bool:
    """Whether one column rises in step with another, as seconds do with frames."""
    pair = frame[[first, second]].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    pair = pair[np.isfinite(pair).all(axis=1)]
    if len(pair) < 5 or not np.ptp(pair, axis=0).all():
        return False
    return bool(np.corrcoef(pair.T)[0, 1] > 1 - 1e-5)


def _lone_column(frame: pd.DataFrame, columns: dict[str, str]) -> str:
    """The one column of numbers, which can only hold velocities unless there are times."""
    others = [c for c in frame.columns if c not in (*columns.values(), "name", "row")]
    possible = others if len(others) == 1 else list(frame[others].select_dtypes("number"))
    if len(possible) == 1 and not {"time", "frame"} & set(columns):
        return possible[0]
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
    sheet: Sheet,
    frame: pd.DataFrame,
    columns: dict[str, str],
    settings: TipSettings,
    points: pd.DataFrame,
) -> Floats | None:
    """The time of each row, from a column of times or frames, or else from the order of rows."""
    interval, clock = settings.frame_interval, columns.get("time") or columns.get("frame")
    if clock is None:
        order = points.groupby(["group", "track"]).cumcount().to_numpy()
        return None if interval is None else order * interval
    times, stated = _numbers(frame, clock), unit_words(sheet.units.get(clock, clock))
    has_unit = not TIMES.isdisjoint(stated)
    # Imaris heads its frames, which count from 1, with Time.
    counts = np.array_equal(np.unique(times), np.arange(1, len(np.unique(times)) + 1))
    is_frames = "frame" in columns or {"frame", "frames"} & {*stated} or (counts and not has_unit)
    if is_frames and interval is None:
        log.warning(_IN_FRAMES)
    if has_unit and interval is not None:
        log.warning("'%s' has a unit already, and was multiplied by --frame-interval.", clock)
    return times * (interval or 1)


def _numbers(frame: pd.DataFrame, column: str) -> Floats:
    return numbers(frame, [column], gaps=True)[:, 0]


def _scales(sheet: Sheet, headers: list[str], settings: Settings, path: Path) -> Floats:
    """µm per unit, (rows, columns): from the settings if they say, and else from the table."""
    units = np.array([sheet.length_units(header) for header in headers], dtype=object).T
    codes, distinct = pd.factorize(units.ravel())
    if settings.scale != 1:
        return np.full(units.shape, settings.scale)
    if in_pixels := list(filter(is_in_pixels, distinct)):
        log.warning(
            "%s: lengths are in '%s'. Give the µm per pixel with --units.", path, in_pixels[0]
        )
    scales = np.array([microns_stated(unit) or 1.0 for unit in distinct])
    if (scales != 1).any():
        log.info("%s: '%s' was converted to µm.", path, distinct[np.argmax(scales != 1)])
    return scales[codes].reshape(units.shape)

"""Which columns of a table are compared, and what each is called in a sentence."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neuromorph.arbor.measures import NAMES as ARBOR_MEASURES
from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.mixture.measures import header_words, not_measures
from neuromorph.mixture.roles import as_angle, as_found, named_like_angles
from neuromorph.settings.study import StudySettings
from neuromorph.shape.columns import Column, describe, describe_table, is_shape_table, usual_names
from neuromorph.study.design import usual_levels
from neuromorph.study.groupings import categories, column_named
from neuromorph.study.subjects import noun_for, worded
from neuromorph.study.wording import counted

DENSITY = "spines_per_um"
_USUAL = {
    "spine": ("length", "head_width", "neck_width", "volume", "V"),
    "soma": ("volume", "area", "sphericity", "elongation"),
}
_ALSO_USUAL = re.compile(rf"{DENSITY}|.*intensity.*|soma_(volume|area)|(arbor|spine_mean)_.+")
# The columns by which spines.csv, the tables of densities and cells.csv are known.
_CELLS = {"mesh", "basal_um"}
_OURS = ({"dendrite", "branch", "position_um"}, {"length_um", "spines", DENSITY}, _CELLS)
_SHARES = ("class", "cluster")
_MOST_SHARES = 100
# What the commands write beside their measures: in any table, and beside a certain column.
_PLACES = {"position_um", "distance_um", "from_um", "to_um", "stem"}
_CORRECTIONS = {"corrected", "corrected_class", "corrections"}
_BESIDE = {
    DENSITY: "length_um|branches|spines|stems",
    "position_um": "[xyz]|branch|confidence",
    "class": r"p_.+|doubt\w*",
    "cluster": r"p_.+|log_density|outlier",
}
_OWN_WORDS = {DENSITY: ("spine density", "per µm"), "density": ("density", "")}


@dataclass(frozen=True)
class Measure:
    """What is compared. `period` is a turn of an angle, and 0 for any other measure.

    A share's values are 1 for the rows that are of its class, and 0 for the others.
    """

    name: str
    words: str
    unit: str = ""
    period: float = 0.0
    is_share: bool = False

    @property
    def title(self) -> str:
        """The words as a sentence or a label starts. A column's own name keeps its case."""
        is_header = self.words == self.name and not self.name.isalpha()
        return self.words if is_header else self.words[:1].upper() + self.words[1:]


@dataclass(frozen=True)
class Measured:
    """The `values` (n, m) of a table's `measures`, what a row stands for, and what was odd."""

    noun: str
    measures: tuple[Measure, ...]
    values: Floats
    notes: tuple[str, ...] = ()


def noun_of(table: pd.DataFrame) -> str:
    """What a row stands for, as far as the columns and the names tell."""
    if set(table) >= _CELLS:
        return "cell"
    if DENSITY in table:
        return "stretch" if {"from_um", "compartment"} & set(table) else "dendrite"
    noun = noun_for(usual_names(table.columns))
    are_spines = "p_mushroom" in table or table.index[:20].str.contains("spine", case=False).all()
    return "spine" if noun == "object" and (are_spines or "position_um" in table) else noun


def columns_on_offer(table: pd.DataFrame) -> list[str]:
    """Every name by which `--columns` may ask for something of this table."""
    table = _with_derived(table.iloc[:20])
    return [*table.columns, *(["density"] if DENSITY in table else [])]


def measured(table: pd.DataFrame, labels: Collection[str], settings: StudySettings) -> Measured:
    """The measures that the settings ask of a table. The columns `labels` are none."""
    noun = noun_of(table)
    table = _with_derived(table.drop(columns=list(labels), errors="ignore"))
    known = describe_table(table.columns)
    for header in table.filter(regex="^soma_").columns if noun == "cell" else ():
        column = describe(header.removeprefix("soma_"))
        known[header] = replace(column, name=header, words=f"soma {column.words}")
    is_shapes = is_shape_table(table.columns)
    measures, values, notes = [], [], list[str]()
    for header in _chosen(table, noun, settings):
        cells = table[header]
        numbers = _numbers(cells)
        if header.lower() in _SHARES or not _holds_numbers(cells):
            for measure, members in _shares(header, cells):
                measures.append(measure)
                values.append(members)
        elif np.isfinite(numbers).any():
            column, guess = _described(known[header], numbers, is_shapes, settings)
            measures.append(_measure(worded(column, noun), noun))
            values.append(numbers)
            notes += guess + _unread(header, cells, numbers)
    stack = np.column_stack(values) if values else np.zeros((len(table), 0))
    return Measured(noun, tuple(measures), stack, tuple(notes))


def _chosen(table: pd.DataFrame, noun: str, settings: StudySettings) -> list[str]:
    headers, asked = list(table.columns), settings.columns
    if asked and not wants_all(settings):
        names = [DENSITY if name == "density" and DENSITY in table else name for name in asked]
        return _found(headers, names)
    shares, angles = _found(headers, _SHARES), _found(headers, settings.angles + settings.axes)
    is_ours = is_shape_table(headers) or any(own <= set(headers) for own in _OURS)
    if is_ours and not asked:
        others = [header for header in headers if _ALSO_USUAL.fullmatch(header)]
        return _found(headers, [*_USUAL.get(noun, ()), *others, *angles, *shares])
    beside = "|".join(pattern for header, pattern in _BESIDE.items() if header in headers)
    skipped = {*shares, *usual_levels(headers), *_PLACES, *_CORRECTIONS}
    skipped |= {header for header in headers if re.fullmatch(beside, header)}
    numeric = [h for h in headers if h not in skipped and _holds_numbers(table[h])]
    unknown = [h for h in numeric if noun != "arbor" or h not in ARBOR_MEASURES]
    ids = not_measures(table[unknown]) if unknown else {}
    return [header for header in numeric if header not in ids or header in angles] + shares


def wants_all(settings: StudySettings) -> bool:
    """Whether every measure was asked for."""
    return [name.lower() for name in settings.columns] == ["all"]


def _found(headers: Sequence[str], names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, (column_named(headers, name) for name in names))))


def _with_derived(table: pd.DataFrame) -> pd.DataFrame:
    """The table in its usual spelling, with what anatomists report and the rings imply."""
    table = table.set_axis(usual_names(table.columns), axis="columns")
    if not is_shape_table(table.columns):
        return table

    def series(*stems: str) -> pd.DataFrame:
        return table.filter(regex=rf"^({'|'.join(stems)})_\d+$").apply(_numbers)

    derived = {"length": series("height", "h").sum(axis="columns", skipna=False)}
    if noun_for(table.columns) == "soma":
        long, short = series("major", "B_R").to_numpy(), series("minor", "B_r").to_numpy()
        widths = 2 * np.sqrt(long * short).max(axis=1) if long.shape == short.shape else np.nan
        derived = {"elongation": derived["length"] / widths}
        if "volume" in table and "area" in table:
            volume, area = _numbers(table["volume"]), _numbers(table["area"])
            derived["sphericity"] = np.cbrt(36 * math.pi * volume**2) / area
    new = {name: np.asarray(values) for name, values in derived.items() if name not in table}
    return pd.concat([table, pd.DataFrame(new, index=table.index)], axis="columns")


def _numbers(cells: pd.Series) -> Floats:
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.abs(numbers) < 1e100, numbers, np.nan)


def _holds_numbers(cells: pd.Series) -> bool:
    return bool(2 * np.isfinite(_numbers(cells)).sum() >= cells.count())


def _unread(header: str, cells: pd.Series, numbers: Floats) -> list[str]:
    unread = cells[cells.notna().to_numpy() & np.isnan(numbers)]
    return [
        f"'{header}' has no number in {counted(len(unread), 'cell')}, such as '{cell}' of "
        f"'{name}'. They count as missing."
        for name, cell in unread.iloc[:1].items()
    ]


def _shares(header: str, cells: pd.Series) -> Iterator[tuple[Measure, Floats]]:
    classes = categories(header, cells)
    if len(classes.levels) > _MOST_SHARES:
        raise InputError(f"'{header}' holds neither numbers nor a few classes. Leave it out.")
    for code, label in enumerate(classes.levels if len(classes.levels) > 1 else ()):
        words = f"share of {header} {label}"
        members = np.where(classes.known, classes.codes == code, np.nan)
        yield Measure(f"{header}_{label}", words, is_share=True), members


def _described(
    column: Column, numbers: Floats, is_shapes: bool, settings: StudySettings
) -> tuple[Column, list[str]]:
    """The column as an angle if it is one; and a note if only its header says so."""
    values = numbers[np.isfinite(numbers)]
    is_degrees = np.abs(values).max() > math.tau + 0.01 or "deg" in column.name.lower()
    for names, turns in ((settings.axes, 0.5), (settings.angles, 1.0)):
        if column_named(names, column.name) and not (is_shapes and column.period):
            return as_angle(column, values, settings.degrees or is_degrees, turns), []
    column = as_found(column, values, settings.degrees, is_shapes)
    is_named = named_like_angles([column]) or "orientation" in header_words(column.name)
    turn = 360 if is_degrees else math.tau
    if column.period or not is_named or not turn / 2 < np.ptp(values) <= turn * 1.001:
        return column, []
    unit = "degrees" if is_degrees else "radians"
    note = f"'{column.name}' was taken for an angle in {unit} that goes round a whole circle."
    return as_angle(column, values, is_degrees), [note]


def _measure(column: Column, noun: str) -> Measure:
    if column.name in _OWN_WORDS:
        words, unit = _OWN_WORDS[column.name]
        column = replace(column, words=words, unit=unit)
    elif noun in _USUAL and column.name in (*_USUAL[noun], "neck_length"):
        is_part = column.name.startswith(("head", "neck"))
        column = replace(column, words=column.words if is_part else f"{noun} {column.words}")
    elif noun == "object" and not column.period:
        # A stranger's `length` may be in any unit.
        column = replace(column, unit="")
    return Measure(column.name, column.words, column.unit, column.period or 0.0)

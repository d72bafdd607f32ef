"""The design of a study: which rows share a unit, and at which level each factor varies.

A *level* is a kind of unit, such as animal or dendrite, and a *factor* is a column whose groups
are compared. An id counts within its parent, so cell 1 of two animals is two cells. It counts
within its group too, where each group numbers its own units. But a table in which animal 1 has
rows in two groups looks the same whether that is two animals or one that was measured twice.
`Nesting.design` settles this from what else is known, and says so whenever it had to guess.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from neuromorph.arrays import Bools, Ints
from neuromorph.errors import UsageError
from neuromorph.settings.study import StudySettings
from neuromorph.study.groupings import (
    Grouping,
    categories,
    combined,
    first_rows,
    is_constant_within,
)
from neuromorph.study.wording import listed, plural, some_of

_ANIMALS = {"animal", "mouse", "rat", "subject", "donor", "individual", "patient", "fly", "fish"}
_CELLS = {"cell", "neuron", "neurone"}
# The usual levels, from the outermost in.
_USUAL_LEVELS = (_ANIMALS, _CELLS, {"dendrite"})
_OTHER_LEVELS = {"litter", "cage", "batch", "culture", "experiment", "slice", "coverslip", "spine"}
# What the words in a factor's name tell: it holds for a whole animal, it tells the parts of an
# animal apart, or it may change along one dendrite.
_OF_ANIMALS = {"genotype", "sex", "gender", "strain", "species"}
_OF_PARTS = {"compartment", "side", "hemisphere", "layer", "region", "area", "celltype"}
_REPEATED = {"distance", "position", "day", "time", "timepoint", "session", "class", "cluster"}
_FACTORS = {"group", "treatment", "condition", "drug", "dose", "diet", "age", "type"}.union(
    _OF_ANIMALS, _OF_PARTS, _REPEATED
)
# Ids were counted from 1 if they fill this share of the numbers up to the last. Some get lost.
_FILLED = 0.7
# Fewer units than this in several groups, among many in one, are too few to pair.
_FEWEST_PAIRS = 3
_TWO_UNITS = (
    "each {factor} seems to number its own {units}, so one id in two groups was taken for two "
    "{units}. If it is one {level}, give --paired {factor}."
)
_ONE_UNIT = (
    "one {level} id in two groups of {factor} was taken for one {level}, so the groups are paired. "
    "If each group numbers its own {units}, give --unpaired {factor}."
)
_STRAYS = "{0} {1} has rows in several groups of {2}, and counts once in each. Check its labels."
DEFAULTS = StudySettings()


@dataclass(frozen=True)
class Design:
    """The `factors`, and the `levels` from the outermost in, with a code for each real unit.

    `readings` say, by factor and level, whether one id in two groups was taken for two units.
    """

    factors: tuple[Grouping, ...]
    levels: tuple[Grouping, ...]
    notes: tuple[str, ...] = ()
    readings: Mapping[tuple[str, str], bool] = field(default_factory=dict)

    def depth(self, factor: Grouping) -> int:
        """The index of the outermost level whose units each lie in one of the factor's groups.

        It is `len(levels)` if the factor varies even within the innermost.
        """
        constant = (is_constant_within(factor.codes, level.codes) for level in self.levels)
        return next((depth for depth, holds in enumerate(constant) if holds), len(self.levels))

    def units(self, factor: Grouping) -> Ints:
        """Each row's unit for a test of the factor: what has one group, and moves as a whole.

        Where the factor varies within the innermost level, this is a unit's rows of one group.
        """
        if not self.levels:
            return np.arange(len(factor.codes))
        level = self.levels[min(self.depth(factor), len(self.levels) - 1)]
        return combined(level.codes, factor.codes)

    def blocks(self, factor: Grouping) -> Ints:
        """Each row's unit within which the factor's groups are paired; all 0 if they are not."""
        depth = self.depth(factor)
        return self.levels[depth - 1].codes if depth else np.zeros_like(factor.codes)

    def take(self, rows: Bools | Ints) -> "Design":
        """The design of some of the rows."""
        factors, levels = (tuple(g.take(rows) for g in own) for own in (self.factors, self.levels))
        return replace(self, factors=factors, levels=levels)


@dataclass(frozen=True)
class Nesting:
    """The columns of `ids`, from the outermost level in, and what helps to read them.

    `names` are the rows', if they have any. `cohorts` are columns such as genotype that may number
    their units separately even if they are not compared. `folders` names the columns that were
    read from the rows' folders, from the outermost in. `readings` are those of another table's
    design, to which this one must keep.
    """

    ids: tuple[Grouping, ...]
    names: pd.Index | None = None
    cohorts: tuple[Grouping, ...] = ()
    folders: tuple[str, ...] = ()
    settings: StudySettings = DEFAULTS
    readings: Mapping[tuple[str, str], bool] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        table: pd.DataFrame,
        levels: Sequence[str],
        settings: StudySettings = DEFAULTS,
        folders: Sequence[str] = (),
    ) -> "Nesting":
        """The nesting in a table's columns `levels`. Its index gives the rows' names."""
        _check_order(levels)
        ids = tuple(categories(level, table[level]) for level in levels)
        others = cohort_columns(table.columns, folders)
        cohorts = tuple(categories(c, table[c]) for c in others if c not in levels)
        return cls(ids, table.index, cohorts, tuple(folders), settings)

    @property
    def name(self) -> str:
        """The levels in words: `animal, cell and dendrite`."""
        return listed(level.name for level in self.ids)

    def design(self, factors: Sequence[Grouping]) -> Design:
        """The real units behind the ids, for a comparison of these factors."""
        columns = {column.name: column for column in (*self.cohorts, *factors)}.values()
        levels: list[Grouping] = []
        notes: dict[str, str] = {}
        readings = dict(self.readings)
        for depth, ids in enumerate(self.ids):
            parents = levels[-1].codes if levels else np.zeros_like(ids.codes)
            units, parts = combined(parents, ids.codes), levels[-1:]
            for factor in columns:
                if is_constant_within(factor.codes, units):
                    continue
                if (key := (factor.name, ids.name)) not in readings:
                    readings[key], note = self._are_renumbered(factor, depth, parents, units)
                    notes = {factor.name: note} | notes if note else notes
                if readings[key]:
                    parents, units = combined(parents, factor.codes), combined(units, factor.codes)
                    parts.append(factor)
            levels.append(_named_units(ids.name, units, [*parts, ids]))
        return Design(tuple(factors), tuple(levels), tuple(notes.values()), readings)

    def _are_renumbered(
        self, factor: Grouping, depth: int, parents: Ints, units: Ints
    ) -> tuple[bool, str]:
        """Whether an id in two of the factor's groups is two units; and a note on a guess."""
        ids, words = self.ids[depth], _words(factor.name)
        if _is_among(factor.name, self.settings.unpaired):
            return True, ""
        if _is_among(factor.name, self.settings.paired) or factor.is_binned or words & _REPEATED:
            return False, ""
        is_cell = "compartment" in words and _kind(ids.name) in _CELLS
        is_whole = words & _OF_ANIMALS or ("compartment" in words and _kind(ids.name) == "dendrite")
        has_parts = is_cell or (bool(words & _OF_PARTS) and depth == 0)
        if ids.name in self.folders:
            is_above = factor.name in self.folders[: self.folders.index(ids.name)]
            if not (is_above and has_parts):
                return is_above, ""
        elif has_parts:
            return False, ""
        elif depth == 0 and (strays := _strays(factor, ids, units)):
            return True, _STRAYS.format(ids.name, some_of(strays), factor.name)
        are_two = (
            not has_parts
            and _count_from_one(ids, combined(parents, factor.codes))
            and bool(is_whole or not self._hold_together(factor, depth, units))
        )
        guess = _TWO_UNITS if are_two else _ONE_UNIT
        return are_two, guess.format(factor=factor.name, level=ids.name, units=plural(ids.name))

    def _hold_together(self, factor: Grouping, depth: int, units: Ints) -> bool:
        """Whether what lies within each unit is numbered right through the factor's groups."""
        members = units
        for inner in self._inner_ids(depth):
            members = combined(members, inner.codes)
            if is_constant_within(factor.codes, members):
                start_anew = 2 * len(inner.levels) <= members.max() + 1
                in_order = units[np.argsort(inner.codes, kind="stable")]
                return start_anew or np.count_nonzero(np.diff(in_order)) == units.max()
        return False

    def _inner_ids(self, depth: int) -> Iterator[Grouping]:
        yield from self.ids[depth + 1 :]
        names = range(len(self.ids[depth].codes)) if self.names is None else self.names
        yield categories("name", pd.Series(names))


def usual_levels(columns: Iterable[str]) -> list[str]:
    """The columns that are headed like an animal, a cell and a dendrite, in that order."""
    headers = list(columns)
    found = (next((h for h in headers if _kind(h) in kinds), None) for kinds in _USUAL_LEVELS)
    return [header for header in found if header]


def is_level(header: str) -> bool:
    """Whether the column is headed like the ids of something that is sampled."""
    return _rank(header) is not None or _kind(header) in _OTHER_LEVELS


def is_part_of_animal(header: str) -> bool:
    """Whether the column is headed like a cell or a dendrite."""
    return bool(_rank(header))


def cohort_columns(columns: Iterable[str], folders: Sequence[str]) -> list[str]:
    """The columns whose groups may each number their own animals, compared or not."""
    return [header for header in columns if _words(header) & _OF_ANIMALS or header in folders]


def folder_roles(parts: Sequence[str]) -> tuple[list[str], list[str]]:
    """Which of the folders' meanings are likely to be factors, and which levels.

    A word that is not known is a factor if it comes first, or before the animal.
    """
    animal = next((place for place, part in enumerate(parts) if _rank(part) == 0), 0)

    def is_factor(place: int, part: str) -> bool:
        return not is_level(part) and bool(place < max(animal, 1) or _words(part) & _FACTORS)

    factors = [part for place, part in enumerate(parts) if is_factor(place, part)]
    return factors, [part for part in parts if part not in factors]


def with_outer_levels(
    levels: Sequence[str], columns: Iterable[str]
) -> tuple[tuple[str, ...], list[str]]:
    """The levels, after any column of animals or cells that holds them; and a note if one does.

    Dendrites of one animal are alike whether or not the animal was named as a level.
    """
    outermost = _rank(levels[0]) if levels else None
    outer = [name for name in usual_levels(columns) if (_rank(name) or 0) < (outermost or 0)]
    outer = [name for name in outer if name not in levels]
    note = (
        f"{plural(levels[0])} of one {outer[-1]} are not independent, so the levels are "
        f"{listed([*outer, *levels])}. To leave it at those given, set study.find_levels to false."
        if outer
        else ""
    )
    return (*outer, *levels), [note] if note else []


def _words(header: str) -> set[str]:
    words = re.findall(r"[a-z]+", str(header).lower())
    return {*words, "".join(words)}


def _kind(header: str) -> str:
    """The header without what marks it as an id: `Animal ID` is `animal`."""
    return re.sub(r"(id|no|nr|number|name)$", "", re.sub(r"[^a-z]", "", str(header).lower()))


def _rank(header: str) -> int | None:
    return next((rank for rank, kinds in enumerate(_USUAL_LEVELS) if _kind(header) in kinds), None)


def _check_order(levels: Sequence[str]) -> None:
    ranked = [(rank, level) for level in levels if (rank := _rank(level)) is not None]
    if ranked != (ordered := sorted(ranked, key=lambda pair: pair[0])):
        right = ",".join(level for _, level in ordered)
        raise UsageError(f"--nested-in lists the levels from the outermost in, as in {right}.")


def _is_among(header: str, names: Iterable[str]) -> bool:
    return any(_words(header) == _words(name) for name in names)


def _strays(factor: Grouping, ids: Grouping, units: Ints) -> list[str]:
    """The ids of the units that lie in several groups, if they are rare exceptions."""
    rows = np.flatnonzero(factor.known & ids.known)
    rows = rows[first_rows(combined(units[rows], factor.codes[rows]))]
    groups = np.bincount(units[rows])
    shared = np.unique(ids.codes[rows][groups[units[rows]] > 1])
    are_rare = len(shared) < _FEWEST_PAIRS and 3 * len(shared) < np.count_nonzero(groups)
    return [ids.levels[code] for code in shared] if are_rare else []


def _count_from_one(ids: Grouping, groups: Ints) -> bool:
    """Whether each group's ids run 1, 2, 3 or m1, m2, m3 or A, B, C."""
    serials = np.array([*map(_serial, ids.levels), 0])[ids.codes]
    rows = first_rows(combined(groups, ids.codes))
    return bool(len(rows) >= _FILLED * pd.Series(serials[rows]).groupby(groups[rows]).max().sum())


def _serial(label: str) -> float:
    if number := re.search(r"(\d+)\D*$", label):
        return float(number[1])
    letter = re.search(r"(?<![a-z])[a-z]$", label.lower())
    return ord(letter[0]) - ord("a") + 1 if letter else np.inf


def _named_units(name: str, units: Ints, parts: Sequence[Grouping]) -> Grouping:
    """The units, each named by a path such as `wt/1/2`."""
    rows = first_rows(units)
    steps = [np.array([*part.levels, "?"])[part.codes[rows]] for part in parts]
    return Grouping(name, tuple("/".join(path) for path in zip(*steps, strict=True)), units)

"""From the user's tables to samples: measured rows, each with its place in the design."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError, UsageError
from neuromorph.settings.study import StudySettings
from neuromorph.study.contrasts import reference_of
from neuromorph.study.design import (
    Design,
    Nesting,
    cohort_columns,
    folder_roles,
    is_level,
    is_part_of_animal,
    usual_levels,
    with_outer_levels,
)
from neuromorph.study.groupings import (
    MAX_NUMERIC_LEVELS,
    Grouping,
    binned,
    categories,
    column_named,
    combined,
    is_measurement,
    misspellings,
    require_column,
)
from neuromorph.study.joining import FOLDER, SKIPPED, labelled, unused_rows
from neuromorph.study.measures import (
    DENSITY,
    Measure,
    Measured,
    columns_on_offer,
    measured,
    noun_of,
    wants_all,
)
from neuromorph.study.wording import counted, listed, some_of

# More factors than this are not compared unless they are named.
_MOST_GUESSED = 3
# The fit's time grows with the cube of the number of combinations of groups.
_MOST_CELLS = 120
_NO_MATCH = (
    "no row has a '{}'. The rows have names like '{}': give the groups table those names, their "
    "folders, or an id that the other tables have too, with one row for each."
)


@dataclass(frozen=True)
class Roles:
    """The columns that are compared, those that are levels, and those read from the folders."""

    factors: tuple[str, ...]
    levels: tuple[str, ...]
    folders: tuple[str, ...]


@dataclass(frozen=True)
class Sample:
    """The rows of one table that have a place in the `design`, with their `values` (n, m).

    `noun` is what a row stands for.
    """

    noun: str
    table: pd.DataFrame
    design: Design
    measures: tuple[Measure, ...]
    values: Floats


def samples_of(
    tables: Mapping[str, pd.DataFrame],
    groups: pd.DataFrame | None,
    folders: Sequence[str],
    settings: StudySettings,
) -> tuple[Roles, list[Sample], list[str]]:
    """The roles of the columns, a sample of each table that has a design, and what was odd."""
    headers = [h for t in (*tables.values(), *([] if groups is None else [groups])) for h in t]
    headers = list(dict.fromkeys([*(part for part in folders if part != SKIPPED), *headers]))
    _check_columns(tables, settings)
    roles, notes = _roles(headers, tables, groups, folders, settings)
    labels = [*roles.factors, *roles.levels, *cohort_columns(headers, roles.folders)]
    tables = {title: _with_distances(table, roles, settings) for title, table in tables.items()}
    tables, joining = labelled(tables, groups, folders, list(dict.fromkeys(labels)))
    notes += joining + ([] if groups is None else unused_rows(groups, list(tables.values())))
    tables = _one_density(tables, roles)
    factors = _factors(tables, roles, settings)
    found = {title: measured(table, labels, settings) for title, table in tables.items()}
    if not any(own.measures for own in found.values()):
        raise InputError("the tables hold no measure to compare. Name some with --columns.")
    samples: dict[str, Sample] = {}
    readings: dict[tuple[str, str], bool] = {}
    # The largest table shows best how the ids are meant, and the others follow it.
    for title in sorted(tables, key=lambda title: -len(tables[title])):
        sample, own = _sample(
            tables[title], found[title], factors[title], roles, readings, settings
        )
        notes += [f"{title}: {note}" for note in own if found[title].measures]
        if sample:
            samples[title] = sample
            notes += sample.design.notes
            readings |= sample.design.readings
    kept = _named_apart([samples[title] for title in tables if title in samples])
    if not any(sample.measures for sample in kept):
        raise InputError(f"nothing can be compared. {' '.join(notes[-2:])}")
    notes += [note for f in next(iter(factors.values())) for note in misspellings(f)]
    return roles, kept, list(dict.fromkeys(notes))


def _check_columns(tables: Mapping[str, pd.DataFrame], settings: StudySettings) -> None:
    offered = list(dict.fromkeys(h for table in tables.values() for h in columns_on_offer(table)))
    asked = {"--columns": () if wants_all(settings) else settings.columns}
    for flag, names in (asked | {"--angles": settings.angles, "--axes": settings.axes}).items():
        for name in names:
            require_column(offered, name, flag)


def _roles(
    headers: list[str],
    tables: Mapping[str, pd.DataFrame],
    groups: pd.DataFrame | None,
    folders: Sequence[str],
    settings: StudySettings,
) -> tuple[Roles, list[str]]:
    """What was asked for, and what a user would expect wherever nothing was."""
    factors = [require_column(headers, name, "--compare") for name in settings.compare]
    levels = [require_column([*headers, FOLDER], n, "--nested-in") for n in settings.nested_in]
    parts, notes = tuple(part for part in folders if part != SKIPPED), list[str]()
    of_folders, in_folders = folder_roles(parts)
    if not factors:
        own = [] if groups is None else _groups_in(groups.drop(columns=levels, errors="ignore"))
        factors = [name for name in dict.fromkeys([*of_folders, *own]) if name not in levels]
        if not 0 < len(factors) <= _MOST_GUESSED:
            some = factors or [name for table in tables.values() for name in _groups_in(table)]
            hint = f"such as {some_of(some)}" if some else "from --groups or --folders"
            raise UsageError(f"say what to compare: give --compare a column of groups, {hint}.")
    factors += [require_column(headers, name, "--bin") for name in settings.bins]
    factors = list(dict.fromkeys(factors))
    free = [header for header in headers if header not in factors]
    # In genotype,animal,cell the genotype only says what the animals are numbered within.
    if (animal := next(iter(usual_levels(levels)), None)) and not is_part_of_animal(animal):
        levels = [n for at, n in enumerate(levels) if n in free or at >= levels.index(animal)]
    if not levels:
        levels = [name for name in in_folders if name in free]
        levels += _inner_levels(levels, free, tables) if settings.find_levels else []
    if settings.find_levels:
        outer, notes = with_outer_levels(levels, free)
        levels, notes = list(outer), notes * bool(settings.nested_in)
    for flag, names in (("--paired", settings.paired), ("--unpaired", settings.unpaired)):
        for name in names:
            require_column(headers, name, flag)
    if settings.pair_by:
        require_column(levels, settings.pair_by, "study.pair_by")
    return Roles(tuple(factors), tuple(levels), parts), notes


def _inner_levels(
    levels: list[str], headers: list[str], tables: Mapping[str, pd.DataFrame]
) -> list[str]:
    """The usual levels that the folders leave out. Failing all else, the folders of spines."""
    usual = usual_levels([*levels, *headers])
    if {"stem", "dendrite"} <= set(headers) and "dendrite" not in levels:
        # On a whole neuron, `dendrite` is the file's name, and the dendrites are its stems.
        usual = ["stem" if name == "dendrite" else name for name in usual]
    named = [place for place, name in enumerate(usual) if name in levels]
    are_filed = any(
        noun_of(table) == "spine" and "/" in table.index[0] for table in tables.values()
    )
    return usual[max(named, default=-1) + 1 :] if levels or usual else [FOLDER] * are_filed


def _groups_in(table: pd.DataFrame) -> list[str]:
    """The columns that sort the rows into a few groups, and are not the ids of a level."""
    counts = table.drop(columns=list(filter(is_level, table.columns))).nunique()
    return [
        str(h)
        for h, count in counts.items()
        if 1 < count <= min(MAX_NUMERIC_LEVELS, len(table) - 1)
    ]


def _with_distances(table: pd.DataFrame, roles: Roles, settings: StudySettings) -> pd.DataFrame:
    """A table of stretches gets their distance, if none of them crosses from bin to bin."""
    width = column_named(settings.bins, "distance_um")
    if width is None or not {"from_um", "to_um"} <= set(table) or "distance_um" in table:
        return table
    starts, ends = (table[end] / settings.bins[width] for end in ("from_um", "to_um"))
    fits = (ends <= np.floor(starts + 1e-9) + 1 + 1e-9).all()
    return table.assign(distance_um=(table["from_um"] + table["to_um"]) / 2) if fits else table


def _one_density(tables: dict[str, pd.DataFrame], roles: Roles) -> dict[str, pd.DataFrame]:
    """Of the tables that give densities, the coarsest that tells the most factors apart."""

    def merit(title: str) -> tuple[int, int]:
        return sum(name in tables[title] for name in roles.factors), -len(tables[title])

    *others, _ = sorted((t for t in tables if DENSITY in tables[t]), key=merit) or [""]
    spare = [DENSITY, "length_um", "branches", "spines"]
    return tables | {title: tables[title].drop(columns=spare, errors="ignore") for title in others}


def _factors(
    tables: Mapping[str, pd.DataFrame], roles: Roles, settings: StudySettings
) -> dict[str, list[Grouping]]:
    """Each table's factors. They share their groups, of which the reference comes first."""
    factors: dict[str, list[Grouping]] = {title: [] for title in tables}
    for name in roles.factors:
        having = {title: table[name] for title, table in tables.items() if name in table}
        if not having:
            raise InputError(_NO_MATCH.format(name, next(iter(tables.values())).index[0]))
        factor = _factor(name, pd.concat(having.values(), ignore_index=True), roles, settings)
        ends = np.cumsum([len(cells) for cells in having.values()])
        for title, rows in zip(having, np.split(np.arange(ends[-1]), ends[:-1]), strict=True):
            factors[title].append(factor.take(rows))
    known = {group for own in factors.values() for factor in own for group in factor.levels}
    for group in settings.reference:
        if not column_named(known, group):
            raise UsageError(f"--reference: no group is '{group}'. Try {some_of(sorted(known))}.")
    return factors


def _factor(name: str, cells: pd.Series, roles: Roles, settings: StudySettings) -> Grouping:
    width = column_named(settings.bins, name)
    factor = binned(name, cells, settings.bins[width]) if width else categories(name, cells)
    if not width and len(factor.levels) > 2 and is_measurement(factor, cells):
        raise UsageError(f"'{name}' holds numbers. Group them with --bin {name}=WIDTH.")
    if len(factor.levels) < 2:
        hint = f" Put {SKIPPED} in --folders for a folder to skip." * (name in roles.folders)
        only = listed(f"'{level}'" for level in factor.levels) or "empty"
        raise InputError(f"there is nothing to compare: every row's '{name}' is {only}.{hint}")
    first = reference_of(factor, settings) or 0
    order = [first, *(code for code in range(len(factor.levels)) if code != first)]
    codes = np.where(factor.known, np.argsort(order)[factor.codes], factor.codes)
    return replace(factor, levels=tuple(factor.levels[code] for code in order), codes=codes)


def _sample(
    table: pd.DataFrame,
    found: Measured,
    factors: list[Grouping],
    roles: Roles,
    readings: Mapping[tuple[str, str], bool],
    settings: StudySettings,
) -> tuple[Sample | None, list[str]]:
    """The table's sample if it has one, and notes on what is left out of it."""
    levels = [level for level in roles.levels if level in table]
    if not factors or levels[:1] != list(roles.levels[:1]):
        lacking = roles.levels[0] if factors else listed(roles.factors, "or")
        return None, [f"it is left out, as its rows have no {lacking}."]
    placed = np.ones(len(table), bool)
    notes = [*found.notes, *_unshared(factors, roles)]
    for column in [*factors, *(categories(name, table[name]) for name in levels[:1])]:
        if len(lost := table.index[placed & ~column.known]):
            count = counted(len(lost), found.noun)
            notes.append(f"left out for want of their '{column.name}': {count}, {some_of(lost)}.")
        placed &= column.known
    if not placed.any():
        return None, notes
    table, factors = table[placed], [factor.take(placed) for factor in factors]
    if (cells := combined(*(factor.codes for factor in factors)).max() + 1) > _MOST_CELLS:
        raise UsageError(f"--compare makes {cells:,} groups. Take fewer factors, or wider bins.")
    nesting = replace(Nesting.of(table, levels, settings, roles.folders), readings=readings)
    design = nesting.design(factors)
    return Sample(found.noun, table, design, found.measures, found.values[placed]), notes


def _unshared(factors: Sequence[Grouping], roles: Roles) -> Iterator[str]:
    if lacking := [name for name in roles.factors if name not in {f.name for f in factors}]:
        yield f"its measures are not compared by {listed(lacking, 'or')}, which its rows lack."


def _named_apart(samples: list[Sample]) -> list[Sample]:
    """The samples, in which a spine's `length` and an arbor's have different names."""
    nouns = {len(s.table): s.noun for s in reversed(samples) if s.noun != "object"}
    samples = [
        replace(s, noun=nouns.get(len(s.table), s.noun)) if s.noun == "object" else s
        for s in samples
    ]
    uses = Counter(measure.name for sample in samples for measure in sample.measures)
    seen: Counter[str] = Counter()

    def renamed(measure: Measure, noun: str) -> Measure:
        name = measure.name if uses[measure.name] == 1 else f"{noun}_{measure.name}"
        seen[name] += 1
        if seen[name] > 1:
            return replace(
                measure, name=f"{name}_{seen[name]}", words=f"{measure.words} ({seen[name]})"
            )
        return replace(measure, name=name)

    return [replace(s, measures=tuple(renamed(m, s.noun) for m in s.measures)) for s in samples]

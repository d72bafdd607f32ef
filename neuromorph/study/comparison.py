"""Whether groups differ: from tables of measures to differences with intervals and p-values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from neuromorph.errors import InputError, UsageError
from neuromorph.settings.root import Settings, as_settings
from neuromorph.settings.study import StudySettings
from neuromorph.study.contrasts import NO_REPLICATION, differences
from neuromorph.study.design import is_part_of_animal
from neuromorph.study.groupings import Grouping, first_rows, is_constant_within
from neuromorph.study.joining import FOLDER, indexed, stacked
from neuromorph.study.measures import Measure
from neuromorph.study.multiple import holm
from neuromorph.study.samples import Roles, Sample, samples_of
from neuromorph.study.summaries import as_given, group_sizes, level_means
from neuromorph.study.wording import counted, listed, plural

COLUMNS = (
    *("factor", "measure", "group", "reference", "difference", "low", "high", "p_value"),
    *("p_adjusted", "units", "mean", "reference_mean", "unit", "test", "df", "p_strict", "note"),
)
DOUBTFUL = "doubtful: it is not significant by p_strict, which assumes less"
# With more units than this, there are always shuffles enough.
_SMALL_STUDY = 200
Names = str | Sequence[str] | None


@dataclass(frozen=True, repr=False)
class GroupComparison:
    """What a study found.

    Attributes:
        comparisons: A row for each factor, measure and pair of groups, as in comparisons.csv.
        design: How many units of each level each group has.
        means: The plain means of the groups and of each level's units, by `groups` or the level.
        cautions: What limits the conclusions.
        notes: What was odd about the tables, and what had to be guessed.
        roles: The columns that were the factors and the levels.
        samples: The rows that were compared.
        settings: Those that were used.
    """

    comparisons: pd.DataFrame
    design: pd.DataFrame
    means: dict[str, pd.DataFrame]
    cautions: tuple[str, ...]
    notes: tuple[str, ...]
    roles: Roles
    samples: tuple[Sample, ...]
    settings: StudySettings

    @property
    def significant(self) -> pd.DataFrame:
        """The comparisons whose corrected p-value is below `alpha`."""
        return self.comparisons[self.comparisons["p_adjusted"] < self.settings.alpha]

    @property
    def measures(self) -> dict[str, Measure]:
        """Each measure by its name in the tables."""
        return {measure.name: measure for sample in self.samples for measure in sample.measures}

    @property
    def summary(self) -> str:
        """What was compared, on what, and how many differences are clear."""
        totals = self.design.iloc[-1].drop(["factor", "group"])
        nouns = {
            plural(noun): noun for noun in (*self.roles.levels, *(s.noun for s in self.samples))
        }
        sizes = [counted(count, nouns[name]) for name, count in totals.items() if name in nouns]
        tests = self.comparisons["p_value"].count()
        found = f"{len(self.significant)} of {counted(tests, 'test')} significant"
        return (
            f"Compared {listed(self.roles.factors)} in {listed(sizes)}: "
            f"{found if tests else 'no test is possible'}."
        )

    def __repr__(self) -> str:
        shown = ["factor", "measure", "group", "reference", "difference", "p_adjusted"]
        clearest = self.comparisons.sort_values("p_value", kind="stable")[shown].head(5)
        table = clearest.to_string(index=False, float_format="{:.3g}".format)
        return "\n".join([self.summary, table, *self.cautions, *self.notes])


def compare_groups(
    tables: pd.DataFrame | Sequence[pd.DataFrame] | Mapping[str, pd.DataFrame],
    compare: Names = None,
    nested_in: Names = None,
    *,
    groups: pd.DataFrame | None = None,
    folders: str | None = None,
    columns: Names = None,
    bins: Mapping[str, float] | None = None,
    settings: Settings | StudySettings | None = None,
) -> GroupComparison:
    """Compare groups of animals, each factor at the level where it varies.

    Parameters
    ----------
    tables
        One table or several, with a row an object. They are joined by `name`, which may be a
        column or the index. A mapping's keys name the tables in messages.
    compare
        The columns whose groups are compared, such as ``"genotype"``.
    nested_in
        The levels from the outermost in, such as ``"animal,cell,dendrite"``.
    groups
        A table that gives each name, folder or animal its groups.
    folders
        What the folders in the names stand for, such as ``"genotype/animal/dendrite"``.
    columns
        The measures to compare, or ``"all"``. By default, those that anatomists report.
    bins
        The bin width for each compared column of numbers.
    settings
        It uses `folders` and the section `study`, where the arguments above leave them open.

    Examples
    --------
    >>> import pandas as pd
    >>> spines = pd.DataFrame({
    ...     "genotype": ["wt"] * 6 + ["ko"] * 6,
    ...     "animal": [1, 1, 2, 2, 3, 3] * 2,
    ...     "length": [1.0, 1.2, 0.9, 1.1, 1.1, 1.3, 1.5, 1.7, 1.4, 1.6, 1.6, 1.8],
    ... })
    >>> row = compare_groups(spines, "genotype", "animal").comparisons.iloc[0]
    >>> print(f"{row.group}: {row.difference:.2f} ({row.low:.2f} to {row.high:.2f})")
    ko: 0.50 (0.27 to 0.73)
    >>> row.units
    '6 animals (3 vs 3), 12 objects (6 vs 6)'
    """
    whole = as_settings(settings)
    own = _changed(whole.study, compare=compare, nested_in=nested_in, columns=columns, bins=bins)
    parts = [
        part.strip() for part in (folders or whole.folders or "").replace("\\", "/").split("/")
    ]
    frames = stacked({title: _frame(table, title) for title, table in _titled(tables).items()})
    metadata = None if groups is None else _frame(groups, "groups")
    roles, samples, notes = samples_of(frames, metadata, list(filter(None, parts)), own)
    comparisons = _comparisons([sample for sample in samples if sample.measures], own)
    return GroupComparison(
        comparisons,
        group_sizes(samples, roles),
        level_means(samples, roles),
        tuple(dict.fromkeys(_cautions(samples, roles, comparisons, own.alpha))),
        tuple(notes),
        roles,
        tuple(samples),
        own,
    )


def _changed(settings: StudySettings, **arguments: Any) -> StudySettings:
    given = {name: value for name, value in arguments.items() if value is not None}
    return StudySettings(**settings.model_dump() | given)


def _titled(tables: object) -> Mapping[str, object]:
    if not isinstance(tables, Mapping | list | tuple):
        return {"tables": tables}
    if not tables:
        raise UsageError("tables: give at least one table.")
    numbered = {f"table {number}": table for number, table in enumerate(tables, start=1)}
    return tables if isinstance(tables, Mapping) else numbered


def _frame(table: object, title: str) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise UsageError(f"{title}: give a data frame, not a {type(table).__name__}.")
    if not len(table):
        raise InputError(f"{title}: the table has no rows.")
    return indexed(table)


def _comparisons(samples: Sequence[Sample], settings: StudySettings) -> pd.DataFrame:
    tables = [table for sample in samples if len(table := _differences(sample, settings))]
    if not tables:
        raise InputError("there is nothing to compare: all the measured rows are in one group.")
    table = pd.concat(tables, ignore_index=True)
    # A bin that only one group reaches makes no comparison, and would fill the table with gaps.
    is_made = table.groupby(["factor", "group", "reference"])["difference"].transform("count") > 0
    table = table[is_made | ~is_made.groupby(table["factor"]).transform("any")]
    terms = table["factor"]
    order = np.lexsort((pd.factorize(terms)[0], terms.str.count(" x ")))
    table = table.iloc[order].reset_index(drop=True)
    table["p_adjusted"] = holm(table["p_value"])
    is_doubtful = (table["p_adjusted"] < settings.alpha) & (table["p_strict"] >= settings.alpha)
    return table.assign(note=table["note"].mask(is_doubtful, DOUBTFUL))[list(COLUMNS)]


def _differences(sample: Sample, settings: StudySettings) -> pd.DataFrame:
    periods = np.array([measure.period for measure in sample.measures])
    table = differences(sample.values, periods, sample.design, sample.noun, settings).sort_index(
        kind="stable"
    )
    for column in ("mean", "reference_mean") if len(table) and periods.any() else ():
        turned = as_given(
            table[column].to_numpy(), sample.values[:, table.index], periods[table.index]
        )
        table[column] = table[column].where(table["factor"].str.contains(" x "), turned)
    measures = [sample.measures[at] for at in table.index]
    return table.assign(measure=[m.name for m in measures], unit=[m.unit for m in measures])


def _cautions(
    samples: Sequence[Sample], roles: Roles, comparisons: pd.DataFrame, alpha: float
) -> Iterator[str]:
    sample = max(samples, key=lambda sample: (bool(sample.measures), len(sample.table)))
    if not roles.levels:
        yield (
            f"No level was named, so every {sample.noun} counts as independent. If several come "
            "from one animal, the p-values are far too small: give --nested-in."
        )
    elif is_part_of_animal(outermost := roles.levels[0]) or outermost == FOLDER:
        yield (
            f"The {plural(outermost)} count as independent. If several come from one animal, the "
            "p-values are too small, and hold for those animals alone: add the animal to "
            "--nested-in."
        )
    for first, second in permutations(sample.design.factors, 2):
        if is_constant_within(first.codes, second.codes):
            yield (
                f"The {second.name} decides the {first.name}, so their effects cannot be told "
                "apart. Compare one at a time."
            )
            break
    for factor in sample.design.factors:
        notes = comparisons.loc[comparisons["factor"] == factor.name, "note"]
        yield from _too_few(sample, factor, (notes == NO_REPLICATION).all(), alpha)


def _too_few(sample: Sample, factor: Grouping, is_untested: bool, alpha: float) -> Iterator[str]:
    """What cannot be done with so few units."""
    design = sample.design
    depth, names = design.depth(factor), [level.name for level in design.levels] or [sample.noun]
    unit, rows = names[min(depth, len(names) - 1)], first_rows(design.units(factor))
    if is_untested:
        yield (
            f"No test of {factor.name} is possible: there is no replication. Each group needs at "
            f"least two {plural(unit)}."
        )
        return
    if depth and len(np.unique(design.levels[0].codes)) == 1:
        yield f"There is one {names[0]}, so what is found of {factor.name} holds for it alone."
    if depth:
        blocks = pd.crosstab(design.blocks(factor)[rows], factor.codes[rows]).to_numpy()
    else:
        blocks = np.unique(factor.codes[rows], return_counts=True)[1][None]
    if blocks.shape[1] < 2 or len(rows) > _SMALL_STUDY:
        return
    pair = blocks[:, np.argsort(-blocks.sum(axis=0), kind="stable")[:2]]
    ways = np.prod([float(comb(first + second, first)) for first, second in pair.tolist()])
    if (floor := (1 + (pair[:, 0] == pair[:, 1]).all()) / ways) >= alpha:
        sizes = " against ".join(map(str, pair.sum(axis=0)))
        yield (
            f"With {sizes} {plural(unit)}, an exact test of {factor.name} by ranks or shuffles "
            f"could never be significant: its least p is {min(floor, 1):.2g}. The intervals and "
            f"p-values here assume that the {unit} means are normal, which so few cannot show."
        )

"""From a table of metadata to the groupings that are worth testing against the clusters."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, starmap

import numpy as np
import pandas as pd

from neuromorph.settings.root import Settings
from neuromorph.study.design import Nesting, with_outer_levels
from neuromorph.study.groupings import (
    Grouping,
    binned,
    categories,
    is_measurement,
    misspellings,
    paired,
    require_column,
)
from neuromorph.study.wording import some_of

# Two columns that combine into more groups than this leave too few objects in each to read.
MAX_PAIR_LEVELS = 24


def groupings_of(
    metadata: pd.DataFrame, settings: Settings
) -> tuple[tuple[Grouping, ...], Nesting | None, tuple[str, ...]]:
    """Each column that forms groups, then each pair of them; their nesting; and notes on both."""
    options = settings.explain
    bins = {require_column(metadata, name, "--bin"): step for name, step in options.bins.items()}
    levels = tuple(require_column(metadata, name, "--nested-in") for name in options.nested_in)
    notes: list[str] = []
    if settings.study.find_levels:
        levels, notes = with_outer_levels(levels, metadata.columns)
    singles, doubts = _single_columns(metadata, bins, levels)
    factors = [grouping for grouping in singles if grouping.name not in levels]
    crossed = filter(_adds_groups, starmap(paired, combinations(factors, 2)))
    nesting = Nesting.of(metadata, levels, settings.study) if levels else None
    if nesting:
        notes += [note for factor in factors for note in nesting.design([factor]).notes]
    return (*singles, *crossed), nesting, (*doubts, *dict.fromkeys(notes))


def _single_columns(
    metadata: pd.DataFrame, bins: Mapping[str, float], levels: Sequence[str]
) -> tuple[list[Grouping], list[str]]:
    singles, notes, untested = [], list[str](), defaultdict(list)
    for name, cells in metadata.items():
        grouping = binned(name, cells, bins[name]) if name in bins else categories(name, cells)
        if reason := _why_untestable(grouping, cells, name in bins or name in levels):
            untested[reason].append(name)
        else:
            singles.append(grouping)
            notes += _doubts(grouping, cells)
    notes += [f"{some_of(names)} cannot be tested: {why}." for why, names in untested.items()]
    return singles, notes


def _why_untestable(grouping: Grouping, cells: pd.Series, declared: bool) -> str:
    if len(grouping.levels) < 2:
        return "all objects are in one group"
    if not declared and is_measurement(grouping, cells):
        return "numbers must first be grouped, with --bin COLUMN=WIDTH"
    return "no two objects share a value" if len(grouping.levels) == grouping.known.sum() else ""


def _doubts(grouping: Grouping, cells: pd.Series) -> Iterator[str]:
    """Notes on cells that look like slips of the hand."""
    if unread := np.count_nonzero(cells.notna() & ~grouping.known):
        yield f"the test of '{grouping.name}' leaves out {unread} cell(s) that hold no number."
    yield from misspellings(grouping)


def _adds_groups(pair: Grouping) -> bool:
    """False where one column determines the other, as a dendrite does its compartment."""
    return max(len(part.levels) for part in pair.parts) < len(pair.levels) <= MAX_PAIR_LEVELS

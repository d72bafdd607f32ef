"""Reading the labels that a spine classifier is trained on."""

from pathlib import Path

from pandas import DataFrame, Series

from neuromorph.errors import InputError, blaming
from neuromorph.io.tables.cells import is_missing
from neuromorph.io.tables.frames import find_column, frame_of
from neuromorph.io.tables.sheets import read_sheet
from neuromorph.review.corrections import CORRECTED_CLASS
from neuromorph.settings.limits import Limits
from neuromorph.spine.training import Examples, examples_of
from neuromorph.study.matching import match_rows


def read_examples(
    path: Path, spines: DataFrame, limits: Limits, corrected: Series | None = None
) -> tuple[Examples, list[str]]:
    """Those of the described `spines` to which a table gives a `class`, and notes on the rest.

    A corrections file names places and not spines, so it stands for the `corrected` classes that
    came of it. These also overrule any other table.
    """
    sheet = read_sheet(path, limits)
    table = frame_of(sheet, labels=sheet.header)
    given = Series(dtype=object) if corrected is None else corrected
    given = given[given.index.isin(spines.index)]
    with blaming(path):
        if find_column(table, "action") and find_column(table, "x"):
            labels, unmatched = _only(given), list[str]()
        else:
            labels, unmatched = _labels(table, spines, given)
        examples, notes = examples_of(spines, labels, "class", find_column(labels, "dendrite"))
    return examples, [f"{path}: {note}" for note in (*unmatched, *notes)]


def _only(corrected: Series) -> DataFrame:
    if corrected.empty:
        raise InputError(
            "no spine in the features table has a corrected class. "
            "Run `segment --corrections` with this file, and then `features`."
        )
    return corrected.to_frame("class")


def _labels(table: DataFrame, spines: DataFrame, corrected: Series) -> tuple[DataFrame, list[str]]:
    def word(cell: object) -> str:
        return "" if not isinstance(cell, str) or is_missing(cell) else cell.strip().casefold()

    if not (column := find_column(table, "class", "label", "type", "consensus", CORRECTED_CLASS)):
        raise InputError("there is no column 'class'. The labels are a table of name,class.")
    matched, unmatched = match_rows(spines, table, find_column(table, "name"))
    labels = matched.astype(object).map(word).rename(columns={column: "class"})
    labels = labels.reindex(labels.index.union(corrected.index, sort=False), fill_value="")
    labels.loc[corrected.index, "class"] = corrected
    return labels, list(unmatched)

"""Reading the labels that a spine classifier is trained on."""

from pathlib import Path

from pandas import DataFrame

from neuromorph.errors import InputError, blaming
from neuromorph.io.tables.cells import is_missing
from neuromorph.io.tables.frames import find_column, frame_of
from neuromorph.io.tables.sheets import read_sheet
from neuromorph.settings.limits import Limits
from neuromorph.spine.training import Examples, examples_of
from neuromorph.study.matching import match_rows


def read_examples(path: Path, spines: DataFrame, limits: Limits) -> tuple[Examples, list[str]]:
    """Those of the described `spines` to which a table gives a `class`, and notes on the rest."""

    def word(cell: object) -> str:
        return "" if not isinstance(cell, str) or is_missing(cell) else cell.strip().casefold()

    sheet = read_sheet(path, limits)
    table = frame_of(sheet, labels=sheet.header)
    with blaming(path):
        if not (column := find_column(table, "class", "label", "type", "consensus")):
            raise InputError("there is no column 'class'. The labels are a table of name,class.")
        matched, unmatched = match_rows(spines, table, find_column(table, "name"))
        labels = matched.astype(object).map(word)
        examples, notes = examples_of(spines, labels, column, find_column(labels, "dendrite"))
    return examples, [f"{path}: {note}" for note in (*unmatched, *notes)]

"""Reading the labels that a spine classifier is trained on."""

import logging
import re
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError, blaming
from neuromorph.explain.matching import match_rows
from neuromorph.io.tables.cells import is_missing
from neuromorph.io.tables.frames import find_column, frame_of
from neuromorph.io.tables.sheets import read_sheet
from neuromorph.settings.limits import Limits
from neuromorph.spine.training import Examples

log = logging.getLogger(__name__)

_VOTER = re.compile(r"expert|rater|annotator|observer", re.IGNORECASE)
# A class with fewer spines is as likely a slip of the keyboard.
FEWEST_IN_CLASS = 3
MOST_CLASSES = 20


def read_examples(path: Path, spines: pd.DataFrame, limits: Limits) -> Examples:
    """Those of the `spines`, a frame of descriptors by name, that a table gives a `class`.

    Columns such as `expert_1` hold the votes behind it, and `dendrite` says where a spine sits.
    """
    sheet = read_sheet(path, limits)
    table = frame_of(sheet, labels=sheet.header)
    with blaming(path):
        column = find_column(table, "class", "label", "type", "consensus")
        if column is None:
            raise InputError("there is no column 'class'. The labels are a table of name,class.")
        matched, notes = match_rows(spines, table, find_column(table, "name"))
        cells = matched.astype(object).map(_word)
        cells = cells[cells[column] != ""]
        classes, labels = np.unique(cells[column].to_numpy(str), return_inverse=True)
        _check_classes(path, classes.tolist(), np.bincount(labels))
    for note in notes:
        log.warning("%s: %s", path, note)
    log.info("%s: %d of the %d spines have a class.", path, len(cells), len(spines))
    votes = cells[[name for name in cells if _VOTER.match(name)]].to_numpy(str)
    shares = _shares(labels, (votes[..., None] == classes).sum(axis=1))
    values = spines.loc[cells.index]
    names = tuple(classes.tolist()), tuple(values.columns)
    return Examples(*names, values.to_numpy(), labels, shares, _dendrites(cells))


def _word(cell: object) -> str:
    return "" if not isinstance(cell, str) or is_missing(cell) else cell.strip().casefold()


def _check_classes(path: Path, classes: list[str], counts: Ints) -> None:
    if not 2 <= len(classes) <= MOST_CLASSES:
        raise InputError(
            f"it puts the spines of the features table in {len(classes)} classes. "
            f"Training needs from 2 to {MOST_CLASSES}."
        )
    for name, count in zip(classes, counts, strict=True):
        if count < FEWEST_IN_CLASS:
            log.warning("%s: the class '%s' is used only %d×. Is it misspelt?", path, name, count)


def _shares(labels: Ints, votes: Ints) -> Floats:
    """Half the label and half the (n, k) votes. A label set against the votes stands alone."""
    chosen = np.eye(votes.shape[1])[labels]
    backed = (votes * chosen).sum(axis=1) >= np.maximum(votes.max(axis=1), 1)
    chosen[backed] = (chosen[backed] + votes[backed] / votes[backed].sum(axis=1, keepdims=True)) / 2
    return chosen


def _dendrites(cells: pd.DataFrame) -> Ints:
    """A number for each spine's dendrite: its `dendrite` cell, or else the folder in its name."""
    column = find_column(cells, "dendrite")
    given = cells[column] if column else [""] * len(cells)
    names = [own or name.rpartition("/")[0] for name, own in zip(cells.index, given, strict=True)]
    return np.unique(names, return_inverse=True)[1]

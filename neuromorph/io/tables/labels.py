"""Tables of labels, in which `null` is a genotype and `-` the opposite of `+`, not gaps."""

from pathlib import Path

import pandas as pd

from neuromorph.io.tables.cells import is_missing, is_number, unguard
from neuromorph.io.tables.frames import frame_of
from neuromorph.io.tables.sheets import find_header, read_sheet
from neuromorph.settings.limits import Limits


def read_labels(path: Path, limits: Limits, *identifiers: str | None) -> pd.DataFrame:
    """A table as `read_table` gives it, but for its columns of words.

    The columns `identifiers` are text even if they look like numbers: dendrite 1.10 is not 1.1.
    """
    sheet = read_sheet(path, limits)
    columns = zip(sheet.header, zip(*sheet.rows, strict=True), strict=True)
    labels = {header for header, cells in columns if _holds_words(set(cells))}
    labels |= set(filter(None, (name and find_header(sheet.header, name) for name in identifiers)))
    frame = frame_of(sheet, labels)
    for header in labels - {find_header(sheet.header, "name")}:
        cells = frame[unguard(header)].str.normalize("NFC")
        frame[unguard(header)] = cells.mask(cells.isin(_gaps(set(cells.dropna()))))
    return frame


def _holds_words(cells: set[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, filled)) < len(filled)


def _gaps(cells: set[str]) -> set[str]:
    meant = {"null", "-", "–"} if "+" in cells else {"null"}
    return {cell for cell in cells if is_missing(cell) and cell.lower() not in meant}

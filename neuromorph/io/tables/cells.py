"""What the text of a table's cell means: a number in some notation, a gap, or plain text."""

import re
from collections.abc import Iterable

from neuromorph.errors import InputError

_SPREADSHEET_ERRORS = {"#n/a", "#div/0!", "#value!", "#num!", "#ref!"}
_MISSING = frozenset({"", "na", "n/a", "nan", "null", "<na>", "-", "–", "—", *_SPREADSHEET_ERRORS})
_GROUP_MARKS = " '’\u00a0\u202f\u2009"
_EXPONENT = r"(?:[eE][-+−]?\d+)?"
_NUMBER = {
    mark: re.compile(
        rf"[-+−]?(?:(?:[1-9]\d{{0,2}}(?:[{group}{_GROUP_MARKS}]\d{{3}})+|\d+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + _GROUP_MARKS),
    ",": str.maketrans("−,", "-.", "." + _GROUP_MARKS),
}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def is_missing(cell: str) -> bool:
    """Whether the cell is one of the usual ways to leave a number out."""
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def to_number(cell: str, mark: str) -> float | None:
    """The cell's value if `mark` is the decimal mark, or None if it is no number."""
    if _NUMBER[mark].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[mark]))
    # A column typed by two people mixes the marks; a cell with just one reading is safe.
    other = "," if mark == "." else "."
    return float(cell.translate(_TO_PYTHON[other])) if _NUMBER[other].fullmatch(cell) else None


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The decimal mark of a table, from the first cell that can be read in one way only."""
    unclear = ""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
            if marks and "," in cell:
                unclear = cell
    if unclear and delimiter != ";":
        raise InputError(
            f"the comma in '{unclear}' may mark decimals or thousands. "
            "Save the table with decimal points and no thousands separators."
        )
    return "," if unclear else "."


def guard(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return (
        f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) and not is_number(text) else text
    )


def unguard(cell: str) -> str:
    """The text that `guard` was given."""
    return cell[1:] if cell.startswith("'") and guard(cell[1:]) == cell else cell

"""Neurolucida ASC tracings: nested brackets that hold outlines, trees and markers.

A tree is a list of points `(x y z diameter)`, which may end in a bracket of branches separated by
`|`. A bracket that starts with a word is a property or a set of markers, one that starts with a
quoted name is an outline, and spines are in angle brackets.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from neuromorph.arbor.nodes import Nodes
from neuromorph.arbor.tree import NO_PARENT, Kind
from neuromorph.errors import InputError
from neuromorph.io.tracings.collecting import SOMA_NAME, Collector
from neuromorph.io.tracings.swc import LARGEST_NUMBER
from neuromorph.settings.limits import DEFAULT_LIMITS, Limits

_TOKEN = re.compile(r'"[^"]*"|;[^\n]*|[()<>|\n]|[^\s()<>|;]+')
_NUMBER = re.compile(r"[-+]?[.,]?\d|[-+]?(nan|inf)\b", re.IGNORECASE)
_OPENERS = {")": "(", ">": "<"}
_KINDS = {"cellbody": Kind.SOMA, "axon": Kind.AXON, "dendrite": Kind.BASAL, "apical": Kind.APICAL}
# How a branch ends. One of these comes first in a split whose first branch has no points.
_ENDINGS = {"normal", "incomplete", "high", "low", "midpoint", "origin"}
_COORDINATES = 3


@dataclass(slots=True)
class _Bracket:
    opener: str
    line: int
    items: "list[str | _Bracket]" = field(default_factory=list)

    @property
    def head(self) -> str:
        """The first item, if that is a word, a name or a number."""
        return self.items[0] if self.items and isinstance(self.items[0], str) else ""

    @property
    def brackets(self) -> "list[_Bracket]":
        return [item for item in self.items if isinstance(item, _Bracket)]

    @property
    def is_point(self) -> bool:
        return self.opener == "(" and bool(_NUMBER.match(self.head))

    @property
    def is_branches(self) -> bool:
        return self.opener == "(" and self.head.lower() in ("", "|", *_ENDINGS)

    @property
    def spines(self) -> int:
        """How many it marks, as a spine or as a set of markers that is named after spines."""
        if self.opener == "<":
            return 1
        names = (inner.items[1:] for inner in self.brackets if inner.head.lower() == "name")
        is_named = any(
            isinstance(word, str) and "spine" in word.lower() for n in names for word in n
        )
        return sum(inner.is_point for inner in self.brackets) if is_named else 0

    @property
    def is_label(self) -> bool:
        """A label looks like a tree of one point, but for its font and its text."""
        return any(inner.head.lower() == "font" for inner in self.brackets)


def parse_asc(text: str, limits: Limits = DEFAULT_LIMITS) -> Nodes:
    """The soma outlines and the trees of an ASC file, in its own units, with diameters halved."""
    found = Collector(limits)
    for bracket in _nested(text, limits).brackets:
        kind = _kind(bracket)
        if bracket.is_label and kind == Kind.UNKNOWN:
            found.skipped["labels"] += 1
        elif bracket.is_branches or (bracket.head.startswith('"') and kind != Kind.UNKNOWN):
            pending = [(bracket, NO_PARENT)]
            while pending:
                pending += reversed(_add_branches(*pending.pop(), kind, found))
        else:
            _skip(bracket, found)
    return found.nodes("a Neurolucida ASC")


def _add_branches(
    bracket: _Bracket, fork: int, kind: Kind, found: Collector
) -> list[tuple[_Bracket, int]]:
    """Add the branches that start at the row `fork`, and return the splits at their ends."""
    last, splits = fork, []
    for item in bracket.items:
        if isinstance(item, str):
            last = fork if item == "|" else last
        elif item.is_point:
            last = found.add(_point(item), kind, last)
        elif item.is_branches:
            splits.append((item, last))
        elif item.spines:
            found.add_spines(last, item.spines)
        else:
            _skip(item, found)
    return splits


def _skip(bracket: _Bracket, found: Collector) -> None:
    points = sum(inner.is_point for inner in bracket.brackets)
    if bracket.opener == "<":
        found.skipped["spines on no tree"] += 1
    elif bracket.head.startswith('"'):
        found.skipped["other outlines"] += bool(points)
    elif bracket.head.lower() != "color":  # (Color RGB (0, 255, 64)) looks like a marker.
        found.skipped["markers"] += points


def _nested(text: str, limits: Limits) -> _Bracket:
    """The whole file as one bracket."""
    line = 1
    unclosed = [_Bracket("", line)]
    for match in _TOKEN.finditer(text):
        token = match.group()
        if token == "\n":
            line += 1
        elif token in "(<":
            limits.check("nesting", len(unclosed), "nested brackets")
            unclosed.append(_Bracket(token, line))
            unclosed[-2].items.append(unclosed[-1])
        elif token in _OPENERS:
            if unclosed.pop().opener != _OPENERS[token]:
                raise InputError(f"line {line}: this '{token}' closes nothing. Export it again.")
        elif not token.startswith(";"):
            unclosed[-1].items.append(token)
            line += token.count("\n")
    if len(unclosed) > 1:
        raise InputError(
            f"the bracket of line {unclosed[-1].line} is never closed. The file is cut short."
        )
    return unclosed[0]


def _kind(bracket: _Bracket) -> Kind:
    """From a tag such as (Dendrite), or else from an outline's name."""
    tags = [_KINDS.get(inner.head.lower()) for inner in bracket.brackets]
    named = Kind.SOMA if SOMA_NAME.search(bracket.head) else Kind.UNKNOWN
    return next(filter(None, tags), named)


def _point(bracket: _Bracket) -> list[float]:
    """(x, y, z, radius). A section label such as S1 may follow, and the diameter may be absent."""
    words = [word.rstrip(",") for word in bracket.items if isinstance(word, str)]
    fields = words[0].split(",") if len(words) == 1 else words
    if len(fields) == _COORDINATES or not _NUMBER.match("".join(fields[_COORDINATES:])):
        fields = [*fields[:_COORDINATES], "0"]
    try:
        x, y, z, diameter = (float(word.replace(",", ".")) for word in fields[: _COORDINATES + 1])
    except ValueError:
        x = y = z = diameter = np.nan
    if not all(abs(value) < LARGEST_NUMBER for value in (x, y, z, diameter)):
        raise InputError(
            f"line {bracket.line}: a point must be (x y z diameter), as numbers. Mend that line."
        )
    return [x, y, z, max(diameter, 0) / 2]

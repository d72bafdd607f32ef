"""Gathering a tracing's points one by one, from formats that nest them."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from neuromorph.arbor.nodes import Nodes
from neuromorph.errors import InputError
from neuromorph.settings.limits import Limits

SOMA_NAME = re.compile(r"cell[\W_]?body|(?<![a-z])soma(?![a-z])", re.IGNORECASE)


@dataclass
class Collector:
    """The points so far, as (x, y, z, radius), the spines on them, and what was passed over."""

    limits: Limits
    points: list[list[float]] = field(default_factory=list)
    codes: list[int] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    spines: Counter[int] = field(default_factory=Counter)
    skipped: Counter[str] = field(default_factory=Counter)

    def add(self, point: list[float], code: int, parent: int) -> int:
        """Add a point, and return its row."""
        self.limits.check("rows", len(self.points) + 1, "points")
        self.points.append(point)
        self.codes.append(code)
        self.parents.append(parent)
        return len(self.points) - 1

    def add_spines(self, row: int, count: int = 1) -> None:
        """Count spines at a point. Those before a tree's first point, at row -1, go to that."""
        self.spines[row if row >= 0 else len(self.points)] += count

    def nodes(self, format_name: str) -> Nodes:
        """All that was found, in a format that never links a tree to the soma."""
        if not self.points:
            raise InputError(f"it holds no traced points. Check that it is {format_name} file.")
        skipped = ", ".join(f"{what} ({count})" for what, count in sorted((+self.skipped).items()))
        table, notes = np.array(self.points), (f"skipped: {skipped}",) if skipped else ()
        codes, parents = np.array(self.codes), np.array(self.parents)
        spines = np.array([self.spines[row] for row in range(len(table))]) if +self.spines else None
        return Nodes(table[:, :3], table[:, 3], codes, parents, notes, False, spines)

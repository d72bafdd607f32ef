"""How a table writes its shapes: in the columns of `features`, or in the published ones."""

from collections.abc import Collection
from dataclasses import dataclass

from neuromorph.shape import published
from neuromorph.shape.skeletons import Skeletons, Table, skeletons_from_features
from neuromorph.shape.stack import RingStack, count_regions, stack_columns, stack_features


@dataclass(frozen=True)
class Layout:
    """The columns that hold the steps and rings. `swapped_axes`: `B_r` is the major semi-axis."""

    regions: int
    is_published: bool
    has_rolls: bool
    swapped_axes: bool = False

    @property
    def columns(self) -> list[str]:
        """Their names."""
        if self.is_published:
            return published.published_columns(self.regions)
        names = stack_columns(self.regions)
        return [name for name in names if self.has_rolls or not name.startswith("roll_")]

    def skeletons(self, table: Table) -> Skeletons:
        """The shapes in a table, with every ring's normal toward the tip."""
        read = published.skeletons_from_published if self.is_published else skeletons_from_features
        skeletons = read({name: table[name] for name in self.columns})
        # Only in the published tables does a normal face either way.
        return skeletons.facing_tip() if self.is_published else skeletons

    def row(self, stack: RingStack) -> dict[str, float]:
        """The columns of a stack that is in the canonical frame."""
        if self.is_published:
            return published.published_features(stack, self.swapped_axes)
        return stack_features(stack)


def find_layout(names: Collection[str]) -> Layout | None:
    """The layout of a table with these columns; None unless all its steps and rings are there."""
    own, theirs = count_regions(names), published.count_published_regions(names)
    candidates = Layout(own, False, True), Layout(own, False, False), Layout(theirs, True, False)
    return next((c for c in candidates if c.regions > 1 and set(c.columns) <= set(names)), None)

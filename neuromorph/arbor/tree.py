"""A traced neuron: a ball for the soma, and trees of unbranched sections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from neuromorph.arrays import Floats, Ints

NO_PARENT = -1
# µm. Few neurons span more or less, and a tracing in nm or mm is a thousand times off.
USUAL_SPAN = (5.0, 20_000.0)


class Kind(IntEnum):
    """What a part of a neuron is. The values are SWC's type codes."""

    UNKNOWN = 0
    SOMA = 1
    AXON = 2
    BASAL = 3
    APICAL = 4


@dataclass(frozen=True, eq=False)
class Section:
    """A stretch without forks, from the soma or a fork to the next fork or a tip.

    `points` is (n, 3) and `radii` is (n,), in µm. A daughter repeats its parent's last point.
    `parent` indexes the tracing's sections. A `loose` stem was found far from everything else.
    `spines` counts those that the file marks on it.
    """

    points: Floats
    radii: Floats
    parent: int = NO_PARENT
    kind: Kind = Kind.BASAL
    loose: bool = False
    spines: int = 0

    @cached_property
    def steps(self) -> Floats:
        """The length of each segment: (n - 1,) µm."""
        return np.linalg.norm(np.diff(self.points, axis=0), axis=1)

    @cached_property
    def length(self) -> float:
        """The length along the path, in µm."""
        return float(self.steps.sum())

    @property
    def chord(self) -> Floats:
        """The vector from the first point to the last: (3,) µm."""
        return self.points[-1] - self.points[0]

    @property
    def along(self) -> Floats:
        """The path length up to each point: (n,) µm."""
        return np.concatenate([[0.0], np.cumsum(self.steps)])

    @property
    def tortuosity(self) -> float:
        """The length over the distance between the ends; 1 where they coincide."""
        return self.length / float(np.linalg.norm(self.chord)) if self.chord.any() else 1.0

    @property
    def segment_radii(self) -> Floats:
        """The radius at the middle of each segment: (n - 1,) µm."""
        return (self.radii[:-1] + self.radii[1:]) / 2


@dataclass(frozen=True, eq=False)
class Tracing:
    """A soma (`centre` is (3,), in µm) and its sections, every parent before its daughters."""

    centre: Floats
    radius: float
    sections: tuple[Section, ...]
    has_spine_marks: bool = False

    @cached_property
    def stems(self) -> tuple[int, ...]:
        """The sections that start at the soma."""
        return tuple(i for i, section in enumerate(self.sections) if section.parent == NO_PARENT)

    @cached_property
    def daughters(self) -> tuple[tuple[int, ...], ...]:
        """For each section, those that start at its end."""
        found: list[list[int]] = [[] for _ in self.sections]
        for index, section in enumerate(self.sections):
            if section.parent != NO_PARENT:
                found[section.parent].append(index)
        return tuple(map(tuple, found))

    @cached_property
    def tips(self) -> tuple[int, ...]:
        """The sections that end without a fork."""
        return tuple(i for i, daughters in enumerate(self.daughters) if not daughters)

    @cached_property
    def stem_of(self) -> Ints:
        """For each section, the stem that it descends from."""
        stem = np.arange(len(self.sections))
        for index, parent in self._links():
            stem[index] = stem[parent]
        return stem

    @cached_property
    def points(self) -> Floats:
        """The points of all sections, with each fork once: (n, 3) µm."""
        return np.vstack([s.points[0 if s.parent == NO_PARENT else 1 :] for s in self.sections])

    def sums_from_soma(self, values: Sequence[float] | Floats) -> Floats:
        """For each section, the sum of `values` over it and its ancestors."""
        sums = np.array(values, dtype=float)
        for index, parent in self._links():
            sums[index] += sums[parent]
        return sums

    def sums_to_tips(self, values: Sequence[float] | Floats) -> Floats:
        """For each section, the sum of `values` over it and its descendants."""
        sums = np.array(values, dtype=float)
        for index, parent in reversed(list(self._links())):
            sums[parent] += sums[index]
        return sums

    def without(self, unwanted: Sequence[int]) -> "Tracing":
        """Cut off these sections with their descendants. A fork left with one daughter vanishes."""
        cut = self.sums_from_soma(np.isin(np.arange(len(self.sections)), unwanted) * 1.0) > 0
        kept: list[Section] = []
        place = {NO_PARENT: NO_PARENT}
        for index in np.flatnonzero(~cut).tolist():
            section = self.sections[index]
            parent = place[section.parent]
            if parent != NO_PARENT and np.sum(~cut[list(self.daughters[section.parent])]) == 1:
                place[index] = parent
                kept[parent] = _joined(kept[parent], section)
            else:
                place[index] = len(kept)
                kept.append(replace(section, parent=parent))
        return replace(self, sections=tuple(kept))

    def _links(self) -> Iterator[tuple[int, int]]:
        return ((i, s.parent) for i, s in enumerate(self.sections) if s.parent != NO_PARENT)


def _joined(first: Section, second: Section) -> Section:
    return replace(
        first,
        points=np.vstack([first.points, second.points[1:]]),
        radii=np.concatenate([first.radii, second.radii[1:]]),
        spines=first.spines + second.spines,
    )


def unit_doubts(tracing: Tracing) -> tuple[str, ...]:
    """A note, if the tracing's size suggests another unit."""
    span = np.ptp(tracing.points, axis=0).max()
    if USUAL_SPAN[0] <= span <= USUAL_SPAN[1]:
        return ()
    likely = "mm" if span < USUAL_SPAN[0] else "nm"
    return (
        f"it spans {span:,.1f} µm: if the file is in {likely}, give --units {likely}, and if in "
        "voxels, their size in µm",
    )


def resampled(section: Section, step: float) -> Section:
    """The section at even intervals of about `step` µm along its path, with the same two ends."""
    along = section.along
    wanted = np.linspace(0, section.length, count_steps(section.length, step) + 1)
    points = np.column_stack([np.interp(wanted, along, axis) for axis in section.points.T])
    return replace(section, points=points, radii=np.interp(wanted, along, section.radii))


def count_steps(length: float, step: float) -> int:
    """How many segments a section gets: at least two, since one alone could not bend."""
    return max(round(length / step), 2)

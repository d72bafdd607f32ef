"""What repair and segment return, and how the several cells of one mesh are told apart."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths, volume


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Painting:
    """A `mesh` with a number from 0 to 1 at each vertex, (v,), for checking a result by eye."""

    mesh: Trimesh
    shares: Floats


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Solid:
    """A closed, outward `mesh` in µm, with all that a command writes of it.

    Attributes
    ----------
    base, base_source
        The insertion point, (3,), if there is one, and where it came from: `points` if it was
        given, else `apical` or `estimated`.
    notes
        The warnings, one line each.
    details
        What was done and checked, as plain JSON.
    suffix
        What follows the input's name in a file name: nothing, or `_soma2` for a second soma.
    checks
        The coloured meshes that the setting `checks` asks for. The first result has them all.
    """

    mesh: Trimesh
    base: Floats | None = None
    base_source: str | None = None
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    suffix: str = ""
    checks: Mapping[str, Painting] = field(default_factory=dict)

    @property
    def volume(self) -> float:
        """The volume inside the mesh, in µm³."""
        return volume(self.mesh)

    def distance_to(self, point: Floats) -> float:
        """How far a point lies from the nearest vertex, in µm."""
        return float(lengths(np.asarray(self.mesh.vertices) - point).min())

    def __repr__(self) -> str:
        size = f"{type(self).__name__} of {self.volume:,.0f} µm³ and {len(self.mesh.faces):,} faces"
        base = "" if self.base is None else f", base at {place(self.base)} ({self.base_source})"
        return "\n  warning: ".join([size + base, *self.notes])


S = TypeVar("S", bound=Solid)


def ranked(solids: list[S], base: Floats | None, noun: str) -> list[S]:
    """The solids from the largest down, each saying which it is if there are several.

    A given base goes to the nearest one, which then comes first. The suffix holds the `noun`
    because NAME_2 is often the next input.
    """
    ordered = sorted(solids, key=lambda solid: -solid.volume) if len(solids) > 1 else [*solids]
    if base is not None:
        nearest = ordered.pop(int(np.argmin([solid.distance_to(base) for solid in ordered])))
        ordered.insert(0, replace(nearest, base=base, base_source="points"))
    if len(ordered) == 1:
        return ordered
    return [
        replace(
            solid,
            suffix=f"_{noun}{rank}" if rank > 1 else "",
            notes=(_which(solid, rank, len(ordered), noun), *solid.notes),
        )
        for rank, solid in enumerate(ordered, 1)
    ]


def place(point: Floats) -> str:
    """A point as a message shows it."""
    return "({:.1f}, {:.1f}, {:.1f})".format(*point)


def _which(solid: Solid, rank: int, count: int, noun: str) -> str:
    return (
        f"the mesh holds {count} {noun}s, and each is written; this is number {rank}, "
        f"of {solid.volume:,.0f} µm³ around {place(solid.mesh.centroid)}"
    )

"""Repairing a spine: one closed surface that reaches its base (Luengo-Sanchez 2019, chapter 6)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import area, lengths, volume
from neuromorph.settings.spine import SpineRepairSettings
from neuromorph.spine.fragments import Fragments, check_gaps, encloses, find_fragments

# A surface that holds less than this share of the volume of a ball of its area is a sheet.
LEAST_FULLNESS = 0.01
# A foot that straddles the shaft is hollow. A base in that hollow gets this many tolerances.
HOLLOW_TOLERANCE = 2.5


@dataclass(frozen=True)
class RepairedSpine:
    """One closed, outward surface and what was wrong with it.

    It came in `fragments` parts, beside `dropped` specks. `gap` is the length of the regrown neck
    in µm, or 0, and `invented` is the share of the volume that was added.
    """

    mesh: Trimesh
    fragments: int = 1
    dropped: int = 0
    gap: float = 0.0
    invented: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def condition(self) -> str:
        """`whole`, `fragmented`, `detached` or `fragmented and detached`."""
        faults = ["fragmented"] * (self.fragments > 1) + ["detached"] * (self.gap > 0)
        return " and ".join(faults) or "whole"


def repair_spine(
    mesh: Trimesh, base: Floats | None, settings: SpineRepairSettings
) -> RepairedSpine:
    """Join the fragments of a cleaned spine and regrow its neck to `base`, (3,) µm, if known.

    A whole spine keeps its own surface, with any holes capped, and so do fragments that overlap.
    Raises `InputError` for a spine that would have to be mostly invented.
    """
    fragments = find_fragments(mesh)
    surface, count, notes = fragments.mesh, fragments.count, fragments.notes
    if volume(surface) <= LEAST_FULLNESS * area(surface) ** 1.5 / np.sqrt(36 * np.pi):
        raise InputError("the mesh is flat and encloses nothing. Export the spine as a solid.")
    gap = 0.0 if base is None else _missing_neck(fragments, base, settings.base_tolerance)
    if len(fragments.parts) == 1 and not gap:
        return RepairedSpine(surface, count, fragments.dropped, notes=notes)
    # Late, because most spines are whole and need not wait for the voxel libraries to load.
    from neuromorph.spine.rebuild import rebuild

    check_gaps(fragments, gap, settings)
    rebuilt = rebuild(surface, settings, base if gap else None)
    if gap:
        notes += (f"regrew {gap:.2g} µm of neck to the base",)
    return RepairedSpine(rebuilt.mesh, count, fragments.dropped, gap, rebuilt.invented, notes)


def _missing_neck(fragments: Fragments, base: Floats, tolerance: float) -> float:
    """The distance from the base to the spine; 0 if the base is inside it, or near enough."""
    surface = fragments.mesh
    gap = float(closest_points(surface, base[None]).distance[0])
    offsets = np.asarray(surface.vertices) - base
    allowed = tolerance * lengths(offsets).max()
    if gap <= allowed or encloses(surface, base[None]):
        return 0.0
    could_be_hollow = len(fragments.parts) == 1 and gap <= HOLLOW_TOLERANCE * allowed
    return 0.0 if could_be_hollow and (ConvexHull(offsets).equations[:, 3] < 0).all() else gap

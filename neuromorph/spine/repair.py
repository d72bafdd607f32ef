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
from neuromorph.spine.fragments import check_gaps, encloses, find_fragments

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
    tolerance = settings.base_tolerance
    gap = _missing_neck(surface, base, tolerance)
    if len(fragments.parts) == 1 and (not gap or _is_in_hollow_foot(surface, base, tolerance)):
        return RepairedSpine(surface, count, fragments.dropped, notes=notes)
    # Late, because most spines are whole and need not wait for the voxel libraries to load.
    from neuromorph.spine.rebuild import rebuild

    check_gaps(fragments, gap, settings)
    rebuilt = rebuild(surface, settings, base if gap else None)
    invented = rebuilt.invented
    # The base may have lain on a flap of the foot that is thinner than a voxel, and is now lost.
    if not gap and (gap := _missing_neck(rebuilt.mesh, base, tolerance)):
        rebuilt = rebuild(rebuilt.mesh, settings, base)
        invented += (1 - invented) * rebuilt.invented
    if gap:
        notes += (f"regrew {gap:.2g} µm of neck to the base",)
    return RepairedSpine(rebuilt.mesh, count, fragments.dropped, gap, invented, notes)


def _missing_neck(surface: Trimesh, base: Floats | None, tolerance: float) -> float:
    """The distance from the base to the spine; 0 if the base is unknown, inside, or near enough."""
    if base is None:
        return 0.0
    gap = float(closest_points(surface, base[None]).distance[0])
    reach = lengths(np.asarray(surface.vertices) - base).max()
    return 0.0 if gap <= tolerance * reach or encloses(surface, base[None]) else gap


def _is_in_hollow_foot(surface: Trimesh, base: Floats | None, tolerance: float) -> bool:
    """Whether the base is fairly near, and has parts of the spine on every side."""
    if _missing_neck(surface, base, HOLLOW_TOLERANCE * tolerance):
        return False
    return bool((ConvexHull(surface.vertices - base).equations[:, 3] < 0).all())

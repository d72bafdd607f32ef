"""Repairing a spine: one closed surface that reaches its base (Luengo-Sanchez 2019, chapter 6)."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull
from trimesh import Trimesh

from neuromorph.arrays import Floats, as_point, require_mesh
from neuromorph.errors import InputError
from neuromorph.mesh.clean import Changes, clean
from neuromorph.mesh.crossings import crossing_notes, crossing_share
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import lengths
from neuromorph.settings.root import as_settings
from neuromorph.settings.section import Section
from neuromorph.settings.spine import SpineRepairSettings
from neuromorph.spine.base import FoundBase, find_base
from neuromorph.spine.fragments import check_gaps, encloses, find_fragments, is_sheet

# A foot that straddles the shaft is hollow. A base in that hollow gets this many tolerances.
HOLLOW_TOLERANCE = 2.5
# Many programs cap a spine with a fan that grazes its foot. More of the area than this is a fault.
NOTABLE_CROSSING = 0.1
# Repair warns once it has made up this share of the volume.
NOTABLE_INVENTION = 0.2


@dataclass(frozen=True)
class Mended:
    """One closed, outward surface and what was wrong with it.

    It came in `fragments` parts, beside `dropped` specks. `gap` is the length of the regrown neck
    in µm, or 0, and `invented` is the share of the volume that was added.
    """

    mesh: Trimesh = field(repr=False)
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


@dataclass(frozen=True, kw_only=True)
class RepairedSpine(Mended):
    """A mended spine with its `base`, (3,) µm, and how and how surely that is known.

    `crossing` is the share of its area that passes through itself, and `cleaning` what was dropped.
    """

    base: Floats
    base_source: str
    base_confidence: float
    crossing: float
    cleaning: Changes = field(repr=False)

    @property
    def details(self) -> dict[str, Any]:
        """What was done, as the sidecar records it."""
        return {
            "condition": self.condition,
            "fragments": self.fragments,
            "dropped_pieces": self.dropped,
            "regrown_length": self.gap,
            "invented_volume_share": self.invented,
            "crossing_area_share": self.crossing,
            "base_confidence": round(self.base_confidence, 2),
            "cleaning": self.cleaning.counts(),
        }


def repair_spine(
    mesh: Trimesh,
    base: ArrayLike | None = None,
    settings: Section | None = None,
    dendrite: Trimesh | None = None,
    *,
    base_source: str = "points",
) -> RepairedSpine:
    """One spine as a closed surface that reaches its base, as `neuromorph repair` gives it.

    Parameters
    ----------
    mesh
        The spine in µm, as it was read: it may be open, or in pieces.
    base
        Where it meets its dendrite, as x, y, z. A missing neck is regrown to there.
    settings
        Whole settings, or their `spine_repair` section.
    dendrite
        The dendrite that it stands on, in the same frame, to find the base by if none is given.
    base_source
        How a given base is known, as a sidecar says. No neck grows to a `rim` or `estimated` one.

    Returns
    -------
    RepairedSpine
        The `mesh`, its `base` and `condition`, the `details` of the repair, and any `notes`.

    Raises
    ------
    InputError
        If the spine is flat, or would have to be mostly invented.

    Examples
    --------
    >>> from neuromorph.phantoms.spines import ball_on_tube, detached
    >>> repair_spine(detached(ball_on_tube()).mesh, base=[0, 0, 0]).condition
    'detached'
    """
    require_mesh(mesh)
    if dendrite is not None:
        require_mesh(dendrite, "dendrite")
    chosen, cleaned = as_settings(settings).spine_repair, clean(mesh)
    if base is None:
        found = find_base(cleaned.mesh, dendrite)
    else:
        found = FoundBase(as_point(base, "base"), base_source)
    # A base that was read from the spine's own shape says nothing of a missing neck.
    target = None if found.source in ("rim", "estimated") else found.point
    mended = mend(cleaned.mesh, target, chosen)
    crossing = crossing_share(mended.mesh)
    notes = (*cleaned.changes.notes, *found.notes, *mended.notes)
    notes += crossing_notes(crossing) if crossing > NOTABLE_CROSSING else ()
    return RepairedSpine(
        **vars(replace(mended, notes=notes)),
        base=found.point,
        base_source=found.source,
        base_confidence=found.confidence,
        crossing=crossing,
        cleaning=cleaned.changes,
    )


def mend(mesh: Trimesh, base: Floats | None, settings: SpineRepairSettings) -> Mended:
    """Join the fragments of a cleaned spine and regrow its neck to `base`, (3,) µm, if known.

    A whole spine keeps its own surface, with any holes capped, and so do fragments that overlap.
    Raises `InputError` for a spine that would have to be mostly invented.
    """
    fragments = find_fragments(mesh)
    surface, count, notes = fragments.mesh, fragments.count, fragments.notes
    if is_sheet(surface):
        raise InputError("the mesh is flat and encloses nothing. Export the spine as a solid.")
    tolerance = settings.base_tolerance
    gap = _missing_neck(surface, base, tolerance)
    if len(fragments.parts) == 1 and (not gap or _is_in_hollow_foot(surface, base, tolerance)):
        return Mended(surface, count, fragments.dropped, notes=notes)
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
    if invented > NOTABLE_INVENTION:
        notes += (f"{invented:.0%} of its volume was invented",)
    return Mended(rebuilt.mesh, count, fragments.dropped, gap, invented, notes)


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

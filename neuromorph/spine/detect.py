"""Finding the spines on a dendrite or a whole neuron. Lengths are in µm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, require_mesh
from neuromorph.errors import InputError
from neuromorph.mesh.clean import clean
from neuromorph.mesh.rays import Scene
from neuromorph.mesh.refine import refined
from neuromorph.mesh.union import together
from neuromorph.settings.root import Settings, as_settings
from neuromorph.settings.section import Section
from neuromorph.skeleton.branches import Branch, nearest_places
from neuromorph.skeleton.trace import find_skeleton, solid_parts
from neuromorph.spine.dendrite import FoundSpine, SpinyDendrite, closed_and_checked
from neuromorph.spine.doubts import judged
from neuromorph.spine.fragments import diameter, inside, is_sheet
from neuromorph.spine.loose import with_loose_pieces
from neuromorph.spine.protrusions import Protrusion, find_protrusions
from neuromorph.spine.shaft import heights
from neuromorph.spine.stretch import estimate_z_scale, ovality
from neuromorph.spine.stubs import stands_on_side, stub_of
from neuromorph.spine.stumps import is_at_end, is_stump
from neuromorph.spine.touching import parted

# Heights are taken as linear across a face, so a coarser mesh is refined until it can show a base.
LONGEST_EDGE = 0.25
# Somas and axons are not searched, and may stay coarse.
LONGEST_IDLE_EDGE = 1.0
# Anything shorter is one spine, unless it shows a stub of shaft.
SHORTEST_DENDRITE = 3.0
# A base may be this many times as long, along the dendrite, as it is wide on average.
BASE_ELONGATION = 4 / 3
# One dendrite, unlike one spine, shows a stretch. Corrected ones come to factors above this.
STRETCHED = 0.45
NO_SPINES = "no spines were found; check --units and --z-scale, and that this is a whole dendrite"


def detect_spines(mesh: Trimesh, settings: Section | None = None) -> SpinyDendrite:
    """The spines of a dendrite or neuron, as `neuromorph segment --kind spine` cuts them.

    Every piece too long for a spine is searched, but for somas and axons. Smaller ones nearby are
    detached spines, which get a neck.

    Parameters
    ----------
    mesh
        The dendrite in µm, as it was read.
    settings
        Whole settings, or their `detect` section.

    Returns
    -------
    SpinyDendrite
        Its `spines`, each with a closed `mesh`, a `base` and a `confidence`, and any `notes`.

    Raises
    ------
    InputError
        If the mesh cannot be a dendrite in µm.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph.phantoms.dendrites import spiny_dendrite
    >>> phantom = spiny_dendrite(np.random.default_rng(0), length=4, spines=3, branches=0)
    >>> len(detect_spines(phantom.mesh).spines)
    3
    """
    require_mesh(mesh)
    chosen, cleaned = as_settings(settings), clean(mesh)
    parts = solid_parts(cleaned.mesh, chosen.detect.min_length)
    found = _on_stub(parts, chosen) or _along_skeleton(parts, chosen)
    return replace(found, notes=(*cleaned.changes.notes, *found.notes, *_doubts(found)))


def _on_stub(parts: list[Trimesh], settings: Settings) -> SpinyDendrite | None:
    """What stands on a shaft so short that a centre line would run up a spine, if this is one."""
    if diameter(parts[0]) > SHORTEST_DENDRITE + settings.detect.max_length / 2:
        return None
    stub = stub_of(parts[0])
    if stub is None or stub.length > SHORTEST_DENDRITE:
        return None
    found = _searched(parts[0], LONGEST_EDGE, parts[1:], [stub], settings)
    if not any(stands_on_side(spine, stub) for spine in found.spines):
        return None
    note = f"the shaft is only {stub.length:.1f} µm long, so its density says little"
    return replace(found, notes=(*found.notes, note))


def _along_skeleton(parts: list[Trimesh], settings: Settings) -> SpinyDendrite:
    if (size := diameter(parts[0])) < SHORTEST_DENDRITE:
        raise InputError(
            f"the mesh is {size:.2g} µm long, too short for a dendrite. "
            "A single spine goes straight to repair or features."
        )
    skeleton = find_skeleton(together(parts), settings)
    if not skeleton.dendrites:
        raise InputError("the mesh has no dendrite. For a soma, give --kind soma.")
    lines = np.vstack([branch.points for branch in skeleton.branches])
    shafts, loose = parts[:1], list[Trimesh]()
    for piece in parts[1:]:
        is_shaft = diameter(piece) > settings.detect.max_length or _holds_any(piece, lines)
        (shafts if is_shaft else loose).append(piece)
    shaft = together(shafts)
    detail = np.where(skeleton.off_dendrite(shaft.vertices), LONGEST_IDLE_EDGE, LONGEST_EDGE)
    found = _searched(shaft, detail, loose, skeleton.branches, settings)
    off = skeleton.off_dendrite(np.reshape([spine.base for spine in found.spines], (-1, 3)))
    spines = tuple(spine for spine, is_off in zip(found.spines, off, strict=True) if not is_off)
    notes = (*skeleton.notes, *found.notes)
    return replace(found, branches=skeleton.dendrites, spines=spines, notes=notes)


def _holds_any(piece: Trimesh, points: Floats) -> bool:
    low, high = piece.bounds
    return bool(inside(piece, points[((points > low) & (points < high)).all(axis=1)]).any())


def _searched(
    shaft: Trimesh,
    detail: float | Floats,
    loose: list[Trimesh],
    branches: Sequence[Branch],
    settings: Settings,
) -> SpinyDendrite:
    """The spines on a `shaft`, whose edges are refined to `detail`, and those `loose` beside it."""
    detect, surface = settings.detect, refined(shaft, detail)
    above = heights(surface, Scene(shaft), branches, BASE_ELONGATION * detect.max_base_width)
    protrusions = find_protrusions(surface, above, detect.min_length, detect.max_base_width)
    single = [part for protrusion in protrusions for part in parted(protrusion)]
    spines = _spines_among(single, branches, detect.min_length)
    spines, notes = with_loose_pieces(surface, spines, loose, detect, settings.spine_repair)
    mesh, band = together([surface, *loose]), settings.trace.distance_step
    return SpinyDendrite(mesh, tuple(branches), tuple(spines), notes, band=band)


def _spines_among(
    protrusions: list[Protrusion], branches: Sequence[Branch], shortest: float
) -> list[FoundSpine]:
    places = nearest_places(branches, [protrusion.base for protrusion in protrusions])
    spines = []
    for protrusion, place in zip(protrusions, places, strict=True):
        branch = branches[place.branch]
        if not is_stump(protrusion, place, branch):
            confidence, doubts = judged(protrusion, shortest, at_end=is_at_end(place, branch))
            closed, faults = closed_and_checked(protrusion.surface)
            base, faces = protrusion.base, protrusion.faces
            spines.append(FoundSpine(closed, base, faces, "whole", doubts + faults, confidence))
    # A coarse mesh has flaps of two faces back to back.
    return [spine for spine in spines if not is_sheet(spine.mesh)]


def _doubts(dendrite: SpinyDendrite) -> tuple[str, ...]:
    factor = estimate_z_scale([ovality(dendrite.mesh)])
    if factor < STRETCHED:
        return (f"a {1 / factor:.1f}-fold stretch along z hides spines; undo it with --z-scale",)
    return () if dendrite.spines else (NO_SPINES,)

"""Spines whose necks were too faint to be imaged, which lie beside their dendrite in pieces."""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.topology import submesh
from neuromorph.settings.spine import DetectSettings, SpineRepairSettings
from neuromorph.spine.dendrite import FoundSpine
from neuromorph.spine.repair import mend


def with_loose_pieces(
    dendrite: Trimesh,
    spines: list[FoundSpine],
    loose: list[Trimesh],
    settings: DetectSettings,
    repair: SpineRepairSettings,
) -> tuple[list[FoundSpine], tuple[str, ...]]:
    """The spines, with the loose pieces that can be repaired into spines, and a note on the rest.

    The faces of the pieces are numbered on from those of the dendrite.
    """
    spines, first_face, left_out = list(spines), len(dendrite.faces), 0
    for piece, contact in zip(loose, _contacts(dendrite, spines, loose), strict=True):
        faces = first_face + np.arange(len(piece.faces))
        first_face += len(faces)
        stalk = _stalk(piece, contact, spines)
        if stalk is None:
            whole = FoundSpine(piece, contact.on_shaft, faces)
        else:
            foot = spines[stalk]
            whole = FoundSpine(foot.mesh + piece, foot.base, np.concatenate([foot.faces, faces]))
        gap = contact.gap_to_shaft if stalk is None else contact.gap
        repaired = _repaired(whole, repair) if gap <= settings.max_gap else None
        if repaired is None:
            left_out += 1
        elif stalk is None:
            spines.append(repaired)
        else:
            spines[stalk] = repaired
    note = f"loose pieces too far from the dendrite to be repaired into spines: {left_out}"
    return spines, (note,) if left_out else ()


@dataclass(frozen=True)
class _Contact:
    """A piece's `gap` to the dendrite's nearest `face`, and to the nearest point `on_shaft`."""

    face: int
    gap: float
    on_shaft: Floats
    gap_to_shaft: float


def _contacts(dendrite: Trimesh, spines: list[FoundSpine], loose: list[Trimesh]) -> list[_Contact]:
    if not loose:
        return []
    is_shaft = np.ones(len(dendrite.faces), dtype=bool)
    for spine in spines:
        is_shaft[spine.faces] = False
    # All at once, because each query sorts the dendrite's faces into a tree.
    points = np.vstack([piece.vertices for piece in loose])
    near, shaft = (
        closest_points(dendrite, points),
        closest_points(submesh(dendrite, is_shaft), points),
    )
    ends = np.cumsum([len(piece.vertices) for piece in loose])
    contacts = []
    for own in np.split(np.arange(len(points)), ends[:-1]):
        a, b = own[near.distance[own].argmin()], own[shaft.distance[own].argmin()]
        contacts.append(_Contact(near.face[a], near.distance[a], shaft.point[b], shaft.distance[b]))
    return contacts


def _stalk(piece: Trimesh, contact: _Contact, spines: list[FoundSpine]) -> int | None:
    """The spine that is the foot of a piece's broken neck: the nearest thing, and the smaller."""
    for index, spine in enumerate(spines):
        if contact.face in spine.faces:
            return index if volume(spine.mesh) < volume(piece) else None
    return None


def _repaired(spine: FoundSpine, settings: SpineRepairSettings) -> FoundSpine | None:
    try:
        mended = mend(spine.mesh, spine.base, settings)
    except InputError:
        return None
    return FoundSpine(mended.mesh, spine.base, spine.faces, mended.condition, mended.notes)

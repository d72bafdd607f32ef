"""Spines whose necks were too faint to be imaged, which lie beside their dendrite in pieces."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mesh.crossings import crossing_notes, crossing_share
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import gather, lengths, volume
from neuromorph.mesh.topology import submesh
from neuromorph.settings.spine import DetectSettings, SpineRepairSettings
from neuromorph.spine.dendrite import FoundSpine
from neuromorph.spine.repair import mend

# No face of the refined dendrite reaches further than this from its first corner.
FACE_REACH = 0.3
# A head that was given a neck may as well belong to another cell.
CONFIDENCE = 0.5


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
    for piece, contact in zip(
        loose, _contacts(dendrite, spines, loose, settings.max_gap), strict=True
    ):
        faces = first_face + np.arange(len(piece.faces))
        first_face += len(faces)
        if contact is None:
            left_out += 1
            continue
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


def _contacts(
    dendrite: Trimesh, spines: list[FoundSpine], loose: list[Trimesh], reach: float
) -> list[_Contact | None]:
    """Where each piece faces the dendrite, or None if that is clearly out of `reach`."""
    if not loose:
        return []
    is_shaft = np.ones(len(dendrite.faces), dtype=bool)
    for spine in spines:
        is_shaft[spine.faces] = False
    tree = KDTree(gather(dendrite.vertices, dendrite.faces[:, 0]), balanced_tree=False)
    contacts = []
    for piece in loose:
        centre = piece.bounds.mean(axis=0)
        radius = lengths(piece.vertices - centre).max() + reach + FACE_REACH
        near = np.array(tree.query_ball_point(centre, radius), dtype=np.int64)
        contacts.append(
            _contact(dendrite, near, near[is_shaft[near]], piece) if len(near) else None
        )
    return contacts


def _contact(dendrite: Trimesh, near: Ints, on_shaft: Ints, piece: Trimesh) -> _Contact:
    """A piece's contact with the faces `near` it, of which some may be `on_shaft`."""
    anything, shaft = (
        closest_points(submesh(dendrite, faces), np.asarray(piece.vertices))
        for faces in (near, on_shaft if len(on_shaft) else near)
    )
    a, b = anything.distance.argmin(), shaft.distance.argmin()
    to_shaft = shaft.distance[b] if len(on_shaft) else np.inf
    return _Contact(near[anything.face[a]], anything.distance[a], shaft.point[b], to_shaft)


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
    notes = (*mended.notes, *crossing_notes(crossing_share(mended.mesh)))
    return FoundSpine(mended.mesh, spine.base, spine.faces, mended.condition, notes, CONFIDENCE)

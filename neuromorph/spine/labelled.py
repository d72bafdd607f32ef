"""Dendrites whose spines someone has already told from the shaft, by labels or as objects."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.clean import clean
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import pieces, submesh
from neuromorph.mesh.union import together, united
from neuromorph.settings.section import Section
from neuromorph.spine.base import find_base
from neuromorph.spine.dendrite import FoundSpine, SpinyDendrite
from neuromorph.spine.detect import detect_spines

# The key, in a sidecar's details, of how many faces the shaft has and then each spine.
PARTS = "shaft_and_spine_faces"
# A shaft is this many times as long as the usual spine.
SHAFT_TO_SPINE = 3.0
# Most spines come this near to it, as a share of their usual length.
TOUCHING = 0.3
PROBED_SPINES, PROBES = 50, 200


def shafts_among(objects: Sequence[Sequence[Trimesh]]) -> list[int]:
    """Which objects, each given as its pieces, are a shaft on which the others stand as spines."""
    lengths = [[_length(piece) for piece in parts] for parts in objects]
    longest = np.array([max(each, default=0.0) for each in lengths])
    others = [size for i, each in enumerate(lengths) if i != longest.argmax() for size in each]
    if not others or longest.max() < SHAFT_TO_SPINE * (usual := float(np.median(others))):
        return []
    shafts = np.flatnonzero(longest >= max(SHAFT_TO_SPINE * usual, longest.max() / 3)).tolist()
    spines = [piece for i, parts in enumerate(objects) if i not in shafts for piece in parts]
    probed = spines[:: len(spines) // PROBED_SPINES + 1]
    probes = [piece.vertices[:: len(piece.vertices) // PROBES + 1] for piece in probed]
    shaft = together([piece for i in shafts for piece in objects[i]])
    distances = closest_points(shaft, np.vstack(probes)).distance
    gaps = np.minimum.reduceat(distances, np.cumsum([0, *map(len, probes[:-1])]))
    return shafts if np.median(gaps) <= TOUCHING * usual else []


def as_one_dendrite(shaft: Trimesh, spines: Sequence[Trimesh]) -> tuple[Trimesh, dict[str, Any]]:
    """One mesh of them all, and the details by which `labelled_dendrite` parts them again."""
    return together([shaft, *spines]), {PARTS: [len(part.faces) for part in (shaft, *spines)]}


def is_labelled(mesh: Trimesh, details: Mapping[str, Any]) -> bool:
    """Whether the details say which faces of this mesh are spines."""
    return PARTS in details and sum(details[PARTS]) == len(mesh.faces)


def labelled_dendrite(
    mesh: Trimesh, details: Mapping[str, Any], settings: Section | None = None
) -> SpinyDendrite:
    """The dendrite that `as_one_dendrite` put together, in µm, with its spines as they were given.

    Only the centre lines are searched for. Each base is where the spine meets the shaft.
    """
    shaft_faces, *spine_faces = np.split(np.arange(len(mesh.faces)), np.cumsum(details[PARTS])[:-1])
    shaft = submesh(mesh, shaft_faces)
    # Imaris exports a shaft in segments, each of which may be too short for a dendrite.
    whole = together(united(pieces(closed_surface(clean(shaft).mesh))))
    spines = tuple(_given_spine(submesh(mesh, faces), faces, shaft) for faces in spine_faces)
    return replace(detect_spines(whole, settings), mesh=mesh, spines=spines, notes=())


def base_on(shaft: Trimesh, spine: Trimesh) -> Floats | None:
    """Where a spine meets its shaft, (3,). None if that is further off than the spine is long."""
    low, high = spine.bounds + _length(spine) * np.array([[-1], [1]])
    # The faces of a coarse shaft are longer than a spine, so their boxes count, not their corners.
    triangles = shaft.triangles
    is_near = ((triangles.max(axis=1) > low) & (triangles.min(axis=1) < high)).all(axis=1)
    if not is_near.any():
        return None
    base = find_base(spine, submesh(shaft, is_near)).point
    return base if lengths(spine.vertices - base).min() <= _length(spine) else None


def _given_spine(spine: Trimesh, faces: Ints, shaft: Trimesh) -> FoundSpine:
    if (base := base_on(shaft, spine)) is not None:
        return FoundSpine(spine, base, faces, base_source="dendrite")
    own = find_base(clean(spine).mesh)
    notes = ("it is far from the shaft, so its base was found from its own shape", *own.notes)
    return FoundSpine(spine, own.point, faces, notes=notes, base_source=own.source)


def _length(mesh: Trimesh) -> float:
    return float(np.linalg.norm(np.ptp(mesh.vertices, axis=0)))

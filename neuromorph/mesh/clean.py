"""Taking out of a mesh what is not surface. No vertex moves, and what goes is counted."""

from dataclasses import asdict, dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mesh.geometry import area_vectors, gather, lengths, side_lengths
from neuromorph.mesh.needles import parted_at_needles
from neuromorph.mesh.orient import inward_faces
from neuromorph.mesh.seams import sewn
from neuromorph.mesh.topology import Sides, patch_labels, sides_of, submesh

# Positions are compared on a grid of 2**21 steps an axis, so that three fit one integer. That is
# about the precision of the single floats in an STL file.
GRID_BITS = 21
# A face lower than this share of its longest side has no area to speak of.
FLAT_FACE = 1e-7
# A flap with more of the faces than this is a part of the object.
LARGEST_FIN = 0.02


@dataclass(frozen=True)
class Changes:
    """How many vertices and faces cleaning touched."""

    welded_vertices: int = 0
    unused_vertices: int = 0
    zero_area_faces: int = 0
    doubled_faces: int = 0
    back_to_back_faces: int = 0
    fin_faces: int = 0
    flipped_faces: int = 0
    seam_edges: int = 0

    def counts(self) -> dict[str, int]:
        """The counts by name, for a sidecar."""
        return asdict(self)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was dropped or sewn, if anything. Exact welding and winding lose nothing."""
        dropped = {
            "zero-area": self.zero_area_faces,
            "doubled": self.doubled_faces,
            "back-to-back": self.back_to_back_faces,
            "fin": self.fin_faces,
        }
        listed = ", ".join(f"{count} {kind}" for kind, count in dropped.items() if count)
        seams = f"closed narrow seams along {self.seam_edges:,} edges, as if meshed in blocks"
        return (f"dropped faces: {listed}",) * bool(listed) + (seams,) * bool(self.seam_edges)


@dataclass(frozen=True)
class Cleaned:
    """A cleaned mesh, and what was done to it."""

    mesh: Trimesh
    changes: Changes


def clean(mesh: Trimesh) -> Cleaned:
    """Weld open seams, drop what is not surface, and wind every piece outward.

    Pieces and holes stay. So does a face without area that a closed surface needs to stay closed:
    `neuromorph.mesh.manifold` gives it one.
    """
    vertices, faces = _checked_arrays(mesh)
    stored = _count_used(faces)
    sides = sides_of(faces)
    vertices, welded = parted_at_needles(vertices, _welded(vertices, faces, sides))
    proper = welded[(welded != welded[:, [1, 2, 0]]).all(axis=1)]
    single, doubled, back_to_back = _without_repeats(proper)
    if not np.array_equal(single, faces):
        sides = sides_of(single)
    whole, seam_edges = sewn(vertices, single, sides)
    if seam_edges:
        whole = _without_repeats(whole)[0]
        sides = sides_of(whole)
    solid, sides = _without(whole, sides, _loose_slivers(vertices, whole, sides))
    kept, sides = _without(solid, sides, _fins(sides))
    if not len(kept):
        raise InputError("no face of the mesh has any area. Export it again as a surface.")
    inward = inward_faces(vertices, kept, sides)
    outward = Trimesh(vertices, np.where(inward[:, None], kept[:, ::-1], kept), process=False)
    changes = Changes(
        welded_vertices=max(stored - _count_used(welded), 0),
        unused_vertices=len(mesh.vertices) - stored,
        zero_area_faces=len(faces) - len(proper) + len(whole) - len(solid),
        doubled_faces=doubled,
        back_to_back_faces=back_to_back,
        fin_faces=len(solid) - len(kept),
        flipped_faces=int(inward.sum()),
        seam_edges=seam_edges,
    )
    return Cleaned(submesh(outward, np.ones(len(kept), dtype=bool)), changes)


def flat_faces(triangles: Floats, tolerance: float = FLAT_FACE) -> Bools:
    """Which triangles are lower than `tolerance` times their longest side: (f, 3, 3) → (f,)."""
    doubled = 2 * lengths(area_vectors(triangles))
    # Two sides put a bound on the third, which clears nearly all faces at less cost.
    spokes = triangles.reshape(-1, 9)[:, 3:] - triangles.reshape(-1, 9)[:, :6]
    flat = doubled <= 4 * tolerance * lengths(spokes) ** 2
    flat[flat] = doubled[flat] <= tolerance * side_lengths(triangles[flat]).max(axis=1) ** 2
    return flat


def _checked_arrays(mesh: Trimesh) -> tuple[Floats, Ints]:
    vertices, faces = np.asarray(mesh.vertices), np.asarray(mesh.faces)
    if not len(faces):
        raise InputError("the mesh has no faces. Export it as a surface, not as points.")
    if faces.min() < 0 or faces.max() >= len(vertices):
        raise InputError("a face uses a vertex that the mesh lacks. Export it again.")
    if not np.isfinite(vertices).all(axis=1)[faces].all():
        raise InputError("some coordinates are NaN or infinite. Export the mesh again.")
    return vertices, faces


def _count_used(faces: Ints) -> int:
    return int(np.count_nonzero(np.bincount(faces.ravel())))


def _welded(vertices: Floats, faces: Ints, sides: Sides) -> Ints:
    """Faces in which the vertices of open edges that share a position are one vertex.

    An STL file needs this everywhere. Elsewhere it would do harm: a closed surface may pass through
    one position twice, as where a cut is capped by a fan round a copy of a rim vertex.
    """
    is_open = np.zeros(len(vertices), dtype=bool)
    is_open[sides.start[sides.sharing == 1]] = is_open[sides.end[sides.sharing == 1]] = True
    loose = np.flatnonzero(is_open)
    if not len(loose):
        return faces
    offsets = vertices[loose] - vertices[loose].min(axis=0)
    cells = np.rint(offsets / (offsets.max() or 1.0) * (2**GRID_BITS - 1)).astype(np.int64)
    keys = (cells << GRID_BITS * np.arange(3)).sum(axis=1)
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    target = np.arange(len(vertices))
    target[loose] = loose[first[place]]
    return target[faces]


def _without_repeats(faces: Ints) -> tuple[Ints, int, int]:
    """Each triple of vertices once, and how many doubled and back-to-back faces went.

    Of two faces back to back, one stays if the surface needs it, and none if they stick out.
    """
    ordered = np.sort(faces, axis=1).astype(np.int64)
    edge = np.unique((ordered[:, 0] << 32) | ordered[:, 1], return_inverse=True)[1]
    _, first, triple = np.unique(
        (edge << 32) | ordered[:, 2], return_index=True, return_inverse=True
    )
    if len(first) == len(faces):
        return faces, 0, 0
    rising = (faces < faces[:, [1, 2, 0]]).sum(axis=1) == 2
    two_sided = (np.bincount(triple, rising) > 0) & (np.bincount(triple, ~rising) > 0)
    odd_edges = (sides_of(faces[first]).sharing % 2).reshape(-1, 3).sum(axis=1)
    sticks_out = two_sided & (odd_edges >= 2)
    doubled = len(faces) - len(first) - two_sided.sum()
    return faces[np.sort(first[~sticks_out])], int(doubled), int(two_sided.sum() + sticks_out.sum())


def _loose_slivers(vertices: Floats, faces: Ints, sides: Sides) -> Bools:
    """The faces without area that are not sewn into a surface on all three sides."""
    loose = (sides.sharing != 2).reshape(-1, 3).any(axis=1)
    loose[loose] = flat_faces(gather(vertices, faces[loose]))
    return loose


def _fins(sides: Sides) -> Bools:
    """The faces of small open flaps that stand on an edge which has two faces without them."""
    if not (sides.sharing > 2).any():
        return np.zeros(len(sides.start) // 3, dtype=bool)
    patches = patch_labels(sides)
    sharing = sides.sharing.reshape(-1, 3)
    crowded = np.bincount(patches, (sharing > 2).any(axis=1)) > 0
    is_open = np.bincount(patches, (sharing == 1).any(axis=1)) > 0
    small = np.bincount(patches) <= max(1, LARGEST_FIN * len(patches))
    return (crowded & is_open & small)[patches]


def _without(faces: Ints, sides: Sides, dropped: Bools) -> tuple[Ints, Sides]:
    """The other faces and their sides, which are matched anew only if a face went."""
    return (faces[~dropped], sides_of(faces[~dropped])) if dropped.any() else (faces, sides)

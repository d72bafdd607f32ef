"""Telling the fragments of a spine from specks, and joining them."""

from dataclasses import dataclass

import igl
import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import area, face_areas, lengths, volume
from neuromorph.mesh.manifold import closed_surface, make_manifold
from neuromorph.mesh.topology import piece_labels, pieces, submesh
from neuromorph.mesh.union import together, united
from neuromorph.settings.spine import SpineRepairSettings

# A piece with this share of the area is part of the spine wherever it lies: it may be the head.
MAJOR_PIECE = 0.2
# A smaller piece belongs if it is within this many of its own diameters of one that does.
REACH = 3.0
# A piece with less than this share of the area is dust wherever it lies.
DUST = 0.003
# Gaps and enclosure are judged at no more than about this many vertices of a piece.
PROBES = 300
# A surface that holds less than this share of the volume of a ball of its area is a sheet.
LEAST_FULLNESS = 0.01


@dataclass(frozen=True)
class Fragments:
    """The closed, outward `parts` of a spine, largest first, none of which touches another.

    They were made of `count` pieces, and other pieces were `dropped`.
    """

    parts: tuple[Trimesh, ...]
    count: int
    dropped: int

    @property
    def mesh(self) -> Trimesh:
        """All the parts in one mesh."""
        return together(self.parts)

    @property
    def notes(self) -> tuple[str, ...]:
        """A line on the dropped pieces and one on those that are joined, where there are any."""
        specks = "1 loose speck" if self.dropped == 1 else f"{self.dropped} loose specks"
        dropped = (f"dropped {specks}",) if self.dropped else ()
        return (*dropped, f"joined {self.count} fragments") if self.count > 1 else dropped


@dataclass(frozen=True)
class Joined:
    """A spine in one piece, and what it took."""

    mesh: Trimesh
    notes: tuple[str, ...] = ()


def join_fragments(mesh: Trimesh, settings: SpineRepairSettings) -> Joined:
    """A cleaned spine as one piece: specks are dropped and fragments joined.

    A mesh that is one piece already comes back as it is. Raises `InputError` if the fragments are
    so far apart that the spine would be mostly invented.
    """
    if not piece_labels(make_manifold(mesh)).any():
        return Joined(mesh)
    fragments = find_fragments(mesh)
    if len(fragments.parts) == 1:
        return Joined(fragments.mesh, fragments.notes)
    # Late, because most spines are whole and need not wait for the voxel libraries to load.
    from neuromorph.spine.rebuild import rebuild

    check_gaps(fragments, 0.0, settings)
    return Joined(rebuild(fragments.mesh, settings, base=None).mesh, fragments.notes)


def find_fragments(mesh: Trimesh) -> Fragments:
    """The pieces of a cleaned mesh that make up the spine: not specks, nor bubbles inside it."""
    closed = closed_surface(mesh)
    labels = piece_labels(closed)
    shares = np.bincount(labels, face_areas(closed)) / area(closed)
    shares[0] = 1.0
    largest, *others = pieces(submesh(closed, shares[labels] >= DUST))
    kept = [largest]
    waiting = [piece for piece in others if not encloses(largest, _probes(piece))]
    major = MAJOR_PIECE * sum(map(area, [largest, *waiting]))
    while joining := [p for p in waiting if area(p) >= major or _is_within_reach(p, kept)]:
        kept += joining
        waiting = [piece for piece in waiting if not any(piece is other for other in joining)]
    return Fragments(tuple(united(kept)), len(kept), len(shares) - len(kept))


def check_gaps(fragments: Fragments, to_base: float, settings: SpineRepairSettings) -> None:
    """Refuse a spine whose gaps, with the one `to_base` in µm, are too much of its length."""
    parts = fragments.parts
    gaps = np.array(
        [[_gap(a, b) if i < j else 0 for j, b in enumerate(parts)] for i, a in enumerate(parts)]
    )
    # The spanning tree reads a zero as no link, so the gaps of touching parts are kept above it.
    missing = to_base + minimum_spanning_tree(np.triu(gaps + 1e-6, 1)).sum()
    share = missing / (missing + sum(diameter(part) for part in parts))
    if share > settings.max_invented_length:
        remedy = "Check its base point and the units" if to_base else "Check that it is one spine"
        raise InputError(
            f"{share:.0%} of the spine's length ({missing:.3g} µm) is missing and would have to be "
            f"invented. {remedy}, or raise spine_repair.max_invented_length."
        )


def encloses(mesh: Trimesh, points: Floats) -> bool:
    """Whether all of the (n, 3) points lie inside a closed, outward mesh."""
    return bool(inside(mesh, points).all())


def inside(mesh: Trimesh, points: Floats) -> Bools:
    """Which of the (n, 3) points lie inside a closed, outward mesh: (n,)."""
    if not len(points):
        return np.zeros(0, dtype=bool)
    vertices, faces = np.array(mesh.vertices), np.array(mesh.faces, dtype=np.int64)
    return np.atleast_1d(igl.winding_number(vertices, faces, np.array(points)) > 0.5)


def is_sheet(closed: Trimesh) -> bool:
    """Whether a closed surface encloses next to nothing."""
    return bool(volume(closed) <= LEAST_FULLNESS * area(closed) ** 1.5 / np.sqrt(36 * np.pi))


def diameter(mesh: Trimesh) -> float:
    """The distance between two vertices that are about as far apart as any."""
    vertices = np.asarray(mesh.vertices)
    outermost = vertices[lengths(vertices - vertices.mean(axis=0)).argmax()]
    return float(lengths(vertices - outermost).max())


def _is_within_reach(piece: Trimesh, others: list[Trimesh]) -> bool:
    return any(_gap(other, piece) <= REACH * diameter(piece) for other in others)


def _gap(mesh: Trimesh, piece: Trimesh) -> float:
    return float(closest_points(mesh, _probes(piece)).distance.min())


def _probes(mesh: Trimesh) -> Floats:
    return np.asarray(mesh.vertices)[:: len(mesh.vertices) // PROBES + 1]

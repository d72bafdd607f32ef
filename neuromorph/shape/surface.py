"""From a stack of rings to a closed, smooth mesh that does not pass through itself."""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.mesh.crossings import crossing_faces
from neuromorph.mesh.geodesics import DistanceField
from neuromorph.mesh.geometry import area_vectors, gather, lengths, unit
from neuromorph.settings.simulate import MATCHING
from neuromorph.shape.cage import AROUND, Subdivision, subdivision
from neuromorph.shape.loft import loft
from neuromorph.shape.marching import march
from neuromorph.shape.matching import matched
from neuromorph.shape.stack import RingStack

EASING_ROUNDS = 40
EASING_RATE = 0.5
# Faces that meet at more than 150° are folded onto each other, though they may not cross.
FOLDED = np.cos(np.radians(150))
# Easing may move the rings' points by this share of the shape's radius, on average. Beyond that
# the mesh would no longer be the shape that its row describes.
MOST_EASING = 0.1


@dataclass(frozen=True)
class BuiltSurface:
    """The `vertices`, (v, 3), of a closed surface. The first is the base.

    It `is_sound` if it faces outward, is free of crossings and folds, and keeps to its rings.
    """

    vertices: Floats
    rows: int
    resolution: int
    is_sound: bool

    @property
    def mesh(self) -> Trimesh:
        """The surface as a mesh."""
        return Trimesh(self.vertices, subdivision(self.rows, self.resolution).faces, process=False)

    @property
    def cage(self) -> Floats:
        """The base, `AROUND` points of each row, and the tip: the first of the vertices."""
        return self.vertices[: self.rows * AROUND + 2]

    def rough_field(self) -> DistanceField:
        """The distances from the base, found quickly and to about a hundredth."""
        faces = subdivision(self.rows, self.resolution).faces_upward
        return DistanceField(self.mesh, 0, march(self.vertices, faces)[0])

    def regions(self) -> list[Floats]:
        """Points of each region of the surface, those of its two rings included: (n, 3) each."""
        cage = self.cage
        middles = range(1, len(cage) - 1, 2 * AROUND)
        return [cage[max(middle - AROUND, 0) : middle + 2 * AROUND] for middle in middles]


def build_surface(stack: RingStack, resolution: int = 1, matching: int = MATCHING) -> BuiltSurface:
    """The surface through a stack's rings, after `resolution` rounds of Loop subdivision.

    Up to `matching` rounds adjust it until `features` finds those rings again.
    """
    cages = matched(loft(stack), stack, resolution, matching)
    # The closest match may have a fold that the cages on the way to it have not.
    for index in dict.fromkeys([len(cages) - 1, len(cages) // 2, 0]):
        surface = _eased(cages[index], stack.base, resolution)
        if surface.is_sound:
            break
    return surface


def _eased(lofted: Floats, base: Floats, resolution: int) -> BuiltSurface:
    """The cage's surface. Rows that cut each other, as at a sharp bend, are eased apart there."""
    cage, rows = lofted, (len(lofted) - 2) // AROUND
    scheme = subdivision(rows, resolution)
    for _ in range(EASING_ROUNDS):
        vertices = scheme.through(cage)
        # Mesh files hold single precision, and what is written is what must be sound.
        vertices = (vertices - vertices[0]).astype(np.float32).astype(float)
        faulty = _faulty_faces(vertices, scheme)
        if not faulty.any():
            break
        moved = scheme.cage_points_of(faulty)
        cage = cage.copy()
        cage[moved] += EASING_RATE * (scheme.to_neighbours @ cage - cage)[moved]
    is_sound = not faulty.any() and _keeps_to(lofted, cage) and _is_outward(vertices, scheme)
    return BuiltSurface(vertices + base, rows, resolution, is_sound)


def _faulty_faces(vertices: Floats, scheme: Subdivision) -> Bools:
    faulty = crossing_faces(vertices, scheme.faces)
    normals = gather(unit(area_vectors(gather(vertices, scheme.faces))), scheme.adjacent)
    faulty[scheme.adjacent[np.einsum("ij,ij->i", normals[:, 0], normals[:, 1]) < FOLDED]] = True
    return faulty


def _keeps_to(lofted: Floats, cage: Floats) -> bool:
    rings, eased = (points[1:-1].reshape(-1, AROUND, 3)[1::2] for points in (lofted, cage))
    radius = lengths(rings - rings.mean(axis=1, keepdims=True)).mean()
    return bool(lengths(eased - rings).mean() <= MOST_EASING * radius)


def _is_outward(vertices: Floats, scheme: Subdivision) -> bool:
    triangles = gather(vertices, scheme.faces)
    return bool(np.vdot(triangles[:, 0], area_vectors(triangles)) > 0)

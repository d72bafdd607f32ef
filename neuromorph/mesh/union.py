"""Putting meshes together, and merging solids that overlap."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from manifold3d import Manifold, Mesh64, OpType
from trimesh import Trimesh
from trimesh.util import concatenate

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import pieces


def together(parts: Sequence[Trimesh]) -> Trimesh:
    """The parts in one mesh, with their faces in order. A single part comes back itself."""
    return parts[0] if len(parts) == 1 else cast(Trimesh, concatenate(parts))


def united(parts: Sequence[Trimesh]) -> list[Trimesh]:
    """The outer surfaces of closed, outward parts, largest first. Parts that overlap become one."""
    if len(parts) == 1:
        return list(parts)
    centre = np.mean(parts[0].vertices, axis=0)
    union = Manifold.batch_boolean([to_manifold3d(part, centre) for part in parts], OpType.Add)
    if union.is_empty():
        return list(parts)
    outer = [piece for piece in pieces(from_manifold3d(union, centre)) if volume(piece) > 0]
    # The seams are full of slivers, which `closed_surface` opens up.
    return [closed_surface(piece) for piece in outer] or list(parts)


def solid_of(vertices: Floats, faces: Ints) -> Manifold:
    """The solid inside a closed, outward surface."""
    return Manifold(Mesh64(np.array(vertices), np.array(faces, dtype=np.uint64)))


def to_manifold3d(mesh: Trimesh, origin: Floats | float = 0.0) -> Manifold:
    """A closed, outward mesh as a solid about `origin`, where Manifold's tolerance is finest."""
    return solid_of(np.asarray(mesh.vertices) - origin, mesh.faces)


def from_manifold3d(solid: Manifold, origin: Floats | float = 0.0) -> Trimesh:
    """The surface of a solid that lies about `origin`."""
    mesh = solid.to_mesh64()
    return Trimesh(mesh.vert_properties[:, :3] + origin, np.array(mesh.tri_verts), process=False)

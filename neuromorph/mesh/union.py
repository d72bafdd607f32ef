"""Putting meshes together, and merging solids that overlap."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from manifold3d import Manifold, Mesh64, OpType
from trimesh import Trimesh
from trimesh.util import concatenate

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
    solids = [
        Manifold(Mesh64(np.array(part.vertices - centre), np.array(part.faces, dtype=np.uint64)))
        for part in parts
    ]
    union = Manifold.batch_boolean(solids, OpType.Add).to_mesh64()
    if not len(union.tri_verts):
        return list(parts)
    mesh = Trimesh(union.vert_properties + centre, np.array(union.tri_verts), process=False)
    outer = [piece for piece in pieces(mesh) if volume(piece) > 0]
    # The seams are full of slivers, which `closed_surface` opens up.
    return [closed_surface(piece) for piece in outer] or list(parts)

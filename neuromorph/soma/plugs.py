"""Plugs for ragged wounds, cut from a Poisson surface of their surroundings."""

import numpy as np
from manifold3d import Manifold, OpType
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import piece_labels, submesh
from neuromorph.mesh.union import from_manifold3d, to_manifold3d
from neuromorph.settings.soma import RepairSettings
from neuromorph.soma.rebuild import rebuilt

# Poisson tells inside from outside only if it sees the whole soma: so far round a wound, µm.
SURROUNDINGS = 15.0
# A plug reaches this far, µm, into the wall and beyond the mouth, where it has room to bulge.
OVERLAP = 0.8
# A plug shows only at the wound's mouth, where there is no detail to keep. In µm.
RESOLUTION = 0.5


def plugged(mesh: Trimesh, walls: list[Trimesh], settings: RepairSettings) -> Trimesh:
    """A closed surface with the hollows that these walls line filled in."""
    vertices = np.asarray(mesh.vertices)
    near = np.any([_around(np.asarray(wall.vertices), vertices) for wall in walls], axis=0)
    whole = rebuilt(submesh(mesh, near[mesh.faces].all(axis=1)), RESOLUTION, settings)
    origin = vertices[near].mean(axis=0)
    hulls = [_widened_hull(wall.vertices - origin) for wall in walls]
    plugs = to_manifold3d(whole, origin) ^ Manifold.batch_boolean(hulls, OpType.Add)
    filled = from_manifold3d(to_manifold3d(mesh, origin) + plugs, origin)
    # What a plug leaves of a hollow is sealed off, and so a piece of its own.
    return closed_surface(submesh(filled, _outermost(filled)))


def _around(wall: Floats, vertices: Floats) -> Bools:
    centre = wall.mean(axis=0)
    return lengths(vertices - centre) < lengths(wall - centre).max() + SURROUNDINGS


def _widened_hull(points: Floats) -> Manifold:
    corners = Manifold.hull_points(points).to_mesh64().vert_properties[:, :3]
    steps = OVERLAP * np.vstack([np.eye(3), -np.eye(3)])
    return Manifold.hull_points((corners[:, None] + steps).reshape(-1, 3))


def _outermost(mesh: Trimesh) -> Bools:
    """The faces of the piece that reaches furthest: a sponge may have more area inside than out."""
    pieces = piece_labels(mesh)
    return pieces == pieces[lengths(mesh.vertices[mesh.faces[:, 0]] - mesh.centroid).argmax()]

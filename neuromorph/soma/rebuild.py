"""Rebuilding a neuron by Poisson from its lit surface: as a whole, or as plugs for its wounds."""

import numpy as np
from manifold3d import Manifold, OpType
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats
from neuromorph.errors import InputError
from neuromorph.mesh.geometry import area, lengths
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.poisson import SAMPLES_PER_CELL, poisson_surface
from neuromorph.mesh.rays import SKY, Scene, cone_directions
from neuromorph.mesh.sampling import Samples, sample_surface
from neuromorph.mesh.topology import piece_labels, submesh
from neuromorph.mesh.union import from_manifold3d, to_manifold3d
from neuromorph.settings.soma import RepairSettings
from neuromorph.soma.shade import TUFT, dark_threshold, on_twigs

# A rebuild has between so many Poisson cells. The upper limit keeps a worker under 1 GB.
CELLS = (3_000, 150_000)
# Shade is judged to be a tuft or a wound in cubes of this side, µm.
TUFT_BLOCK = 4.0
# Each cube counts so many more samples as no twigs, or a few struts of a sponge would carry it.
TUFT_DOUBT = 10
# Poisson tells inside from outside only if it sees the whole soma: so far round a wound, µm.
SURROUNDINGS = 15.0
# A plug reaches this far, µm, into the wall and beyond the mouth, where it has room to bulge.
OVERLAP = 0.8
# A plug shows only at the wound's mouth, where there is no detail to keep. In µm.
RESOLUTION = 0.5


def rebuilt(cell: Trimesh, resolution: float, settings: RepairSettings) -> Trimesh:
    """The closed surface through the lit parts of a cell, which may be open and in fragments.

    It keeps detail down to about `resolution`, µm, unless that takes too many cells.
    """
    surface = area(cell)
    cells = np.clip(surface / resolution**2, *CELLS)
    samples = sample_surface(cell, int(SAMPLES_PER_CELL * cells))
    lit = _lit(Scene(cell), samples, settings.rays)
    return poisson_surface(lit, float(np.sqrt(surface / cells)), settings.engine)


def _lit(scene: Scene, samples: Samples, rays: int) -> Samples:
    """The samples that see the sky, facing it, and those in the shade of a tuft.

    A fragment's winding does not tell its outside, so both sides of it are tried.
    """
    sky = cone_directions(rays, SKY)
    front = (scene.cast_from(samples.faces, sky, samples.points).face >= 0).mean(axis=1)
    threshold = dark_threshold(front)
    dark = front > threshold
    behind = scene.cast_from(samples.faces[dark], -sky, samples.points[dark])
    side = np.ones(len(front))
    side[dark] = np.where((behind.face >= 0).mean(axis=1) > threshold, 0, -1)
    shaded = np.flatnonzero(side == 0)
    side[shaded] = _in_tuft(scene, samples[shaded])
    if not side.any():
        raise InputError("no part of the mesh faces the outside. Export it again as a surface.")
    return Samples(samples.points, samples.normals * side[:, None], samples.faces)[side != 0]


def _in_tuft(scene: Scene, shaded: Samples) -> Bools:
    """Which shaded samples have mostly twigs round them."""
    twigs = on_twigs(scene, shaded)
    if not twigs.any():
        return twigs
    places = np.unique(np.floor(shaded.points / TUFT_BLOCK), axis=0, return_inverse=True)[1].ravel()
    return (np.bincount(places, twigs) >= TUFT * (np.bincount(places) + TUFT_DOUBT))[places]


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

"""Rebuilding a whole neuron by Poisson, from the part of its surface that light reaches."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools
from neuromorph.errors import InputError
from neuromorph.mesh.geometry import area
from neuromorph.mesh.poisson import SAMPLES_PER_CELL, poisson_surface
from neuromorph.mesh.rays import SKY, Scene, cone_directions
from neuromorph.mesh.sampling import Samples, sample_surface
from neuromorph.settings.soma import RepairSettings
from neuromorph.soma.darkness import dark_threshold
from neuromorph.soma.twigs import TUFT, on_twigs

# A rebuild has between so many Poisson cells. The upper limit keeps a worker under 1 GB.
CELLS = (3_000, 150_000)
# Shade is judged to be a tuft or a wound in cubes of this side, µm.
TUFT_BLOCK = 4.0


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
    return (np.bincount(places, twigs) >= TUFT * np.bincount(places))[places]

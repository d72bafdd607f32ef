"""Ways to spoil a sound neuron, other than the channel and cavity of the damaged data set.

Each takes the neuron, the centre and radius of its soma in µm, and a random generator.
"""

import numpy as np
import trimesh
from scipy import ndimage
from trimesh import Trimesh

from neuromorph.mesh.geometry import corners, lengths, unit
from neuromorph.mesh.topology import submesh
from neuromorph.mesh.voxels import isosurface, voxelise

CONFOCAL_VOXEL = np.array([0.24, 0.24, 0.29])


def crater(neuron, centre, radius, rng):
    """An open bowl, half as wide as the soma."""
    ball = trimesh.creation.icosphere(3, 0.45 * radius)
    return _carved(neuron, ball.apply_translation(_flank(neuron, centre, radius, rng)))


def tunnel(neuron, centre, radius, rng):
    """A channel right through."""
    reach = 2 * (_flank(neuron, centre, radius, rng) - centre)
    rod = trimesh.creation.cylinder(0.25 * radius, segment=[centre - reach, centre + reach])
    return _carved(neuron, rod)


def sponge(neuron, centre, radius, rng):
    """Winding hollows that open all over one side."""
    middle, voxel = (centre + _flank(neuron, centre, radius, rng)) / 2, radius / 24
    noise = ndimage.gaussian_filter(rng.normal(size=(48, 48, 48)), 3)
    away = lengths(np.moveaxis(np.indices(noise.shape), 0, -1) - 24.0)
    field = np.minimum(noise / noise.std(), (18 - away) / 4)
    return _carved(neuron, isosurface(field, 0.0, voxel, middle - 24 * voxel))


def crack(neuron, centre, radius, rng):
    """A thin slit to the middle, as a lost section leaves."""
    mouth = _flank(neuron, centre, radius, rng)
    normal = unit(np.cross(mouth - centre, rng.normal(size=3)))
    disc = trimesh.creation.cylinder(radius, segment=[mouth - 0.1 * normal, mouth + 0.1 * normal])
    return _carved(neuron, disc)


def nucleus(neuron, centre, radius, rng):
    """An unstained nucleus, whose surface is a second piece."""
    return _carved(neuron, trimesh.creation.icosphere(3, 0.55 * radius).apply_translation(centre))


def hole(neuron, centre, radius, rng):
    """Missing faces, over half the soma's width."""
    away = lengths(corners(neuron).mean(axis=1) - _flank(neuron, centre, radius, rng))
    return submesh(neuron, away > 0.5 * radius)


def tatters(neuron, centre, radius, rng):
    """Blocks meshed apart, whose seams do not meet and whose windings differ."""
    blocks = np.floor((corners(neuron).mean(axis=1) - centre) / radius).astype(int)
    labels = np.unique(blocks, axis=0, return_inverse=True)[1].ravel()
    parts = [submesh(neuron, labels == label) for label in range(labels.max() + 1)]
    return trimesh.util.concatenate(
        Trimesh(
            part.vertices + rng.normal(0, 0.01, 3),
            part.faces[:, :: rng.choice([-1, 1])],
            process=False,
        )
        for part in parts
    )


def imaged(neuron, centre, radius, rng):
    """The surface of a blurred and noisy confocal stack."""
    low, high = neuron.bounds[0] - 2, neuron.bounds[1] + 2
    shape = tuple(np.ceil((high - low) / CONFOCAL_VOXEL).astype(int))
    stack = voxelise(neuron, shape, CONFOCAL_VOXEL, low).astype(np.float32)
    stack = ndimage.gaussian_filter(stack, 1.2) + 0.1 * rng.standard_normal(shape, np.float32)
    return isosurface(stack, 0.5, CONFOCAL_VOXEL, low)


DAMAGE = (crater, tunnel, sponge, crack, nucleus, hole, tatters, imaged)


def _flank(neuron, centre, radius, rng):
    """A vertex on the soma, clear of its dendrites."""
    vertices = np.asarray(neuron.vertices)
    return rng.choice(vertices[lengths(vertices - centre) < radius])


def _carved(neuron, tool):
    return trimesh.boolean.difference([neuron, tool], engine="manifold", check_volume=False)

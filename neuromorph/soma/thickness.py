"""A neuron's shape diameter, measured at even samples so that the size of its faces is moot."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import corners, lengths
from neuromorph.mesh.rays import Scene, shape_diameter
from neuromorph.mesh.sampling import Samples, sample_surface
from neuromorph.mesh.topology import components

NEIGHBOURS = 10
# Neighbours lie within this many spacings. Samples that face opposite ways count as four apart, so
# that the two sides of a crevice are not neighbours.
REACH, NORMAL_WEIGHT = 4.0, 2.0


class Surface:
    """A closed, outward mesh, made ready to be sampled and measured."""

    def __init__(self, mesh: Trimesh) -> None:
        self.mesh, self.scene = mesh, Scene(mesh)
        self.areas = lengths(self.scene.normals)
        triangles = corners(mesh)
        self._corners = triangles[:, 0].copy()
        self._sizes = np.maximum(*(lengths(triangles[:, k] - self._corners) for k in (1, 2)))

    def samples(self, spacing: float, centre: Floats, radius: float) -> Samples:
        """Samples about `spacing` apart, on the faces that may reach into a ball."""
        areas = self.areas * (lengths(self._corners - centre) <= radius + self._sizes)
        return sample_surface(self.mesh, int(areas.sum() / spacing**2) + 1, areas)


@dataclass(frozen=True)
class Thickness:
    """The shape `diameter`, (n,), at `samples` about `spacing` apart.

    `neighbours` is (n, k). A sample with fewer than k stands in for the rest itself.
    """

    samples: Samples
    spacing: float
    diameter: Floats
    neighbours: Ints

    @property
    def smooth(self) -> Floats:
        """The diameter averaged over each sample's neighbours, (n,)."""
        return self.diameter[self.neighbours].mean(axis=1)

    def patches(self, chosen: Bools) -> Ints:
        """Label the chosen samples by connected patch, (n,). Each other one gets its own label."""
        first, column = np.nonzero(chosen[:, None] & chosen[self.neighbours])
        return components(len(chosen), first, self.neighbours[first, column])


def measure_thickness(surface: Surface, samples: Samples, spacing: float, rays: int) -> Thickness:
    """Cast the rays at these samples, and find their neighbours."""
    places = np.hstack([samples.points / spacing, NORMAL_WEIGHT * samples.normals])
    gaps, found = KDTree(places).query(places, NEIGHBOURS, distance_upper_bound=REACH)
    neighbours = np.where(np.isfinite(gaps), found, np.arange(len(places))[:, None])
    return Thickness(samples, spacing, shape_diameter(surface.scene, samples, rays), neighbours)

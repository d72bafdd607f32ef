"""Rays cast against a mesh: first hits, ambient occlusion and the shape diameter.

Embree casts them where it is installed. Elsewhere, as on Linux for ARM, libigl's tree of boxes
meets the same faces, several times more slowly.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import igl
import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import area_vectors, cross, gather, lengths, unit
from neuromorph.mesh.sampling import Samples
from neuromorph.parallel import in_threads

# Embree works in single precision. A ray starts this share of the mesh's size away from its own
# face, which is some twenty rounding errors, so that it cannot hit that face.
CLEARANCE = 2e-6
# A thread casts this many rays at a time, which bounds the memory whatever the mesh.
RAYS_AT_ONCE = 1 << 14
EDGE_INSET = 0.02
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# Half the angle of each cone. Rays that graze a surface would measure its roughness, so the sky
# ends above the horizon.
SKY, DIAMETER_CONE = np.radians(80), np.radians(60)


@dataclass(frozen=True)
class Hits:
    """What each ray met first: the `face`, or −1, and its `distance`, or infinity."""

    face: Ints
    distance: Floats


Tracer: TypeAlias = Callable[[Floats, Floats], tuple[Ints, Floats, Floats, Floats]]
"""From (n, 3) origins and directions to what each ray meets first: the face or −1, the distance,
and the weights of that face's second and third corners."""


def tracer(vertices: Floats, faces: Ints) -> Tracer:
    """The quickest tracer that is installed, for a mesh near the origin."""
    try:
        return _embree_tracer(vertices, faces)
    except ImportError:
        return _igl_tracer(vertices, faces)


def _embree_tracer(vertices: Floats, faces: Ints) -> Tracer:
    from embreex.mesh_construction import TriangleMesh
    from embreex.rtcore_scene import EmbreeScene

    scene = EmbreeScene()
    TriangleMesh(scene, vertices.astype(np.float32), faces.astype(np.int32))

    def trace(origins: Floats, directions: Floats) -> tuple[Ints, Floats, Floats, Floats]:
        rays = (np.ascontiguousarray(part, dtype=np.float32) for part in (origins, directions))
        found = scene.run(*rays, output=True)
        face = np.where(found["geomID"] < 0, -1, found["primID"])
        return face, found["tfar"], found["u"], found["v"]

    # The first ray finishes building the scene, which two threads must not do at once.
    trace(np.zeros((1, 3)), np.eye(3)[:1])
    return trace


def _igl_tracer(vertices: Floats, faces: Ints) -> Tracer:
    mesh = np.array(vertices, dtype=np.float64), np.array(faces, dtype=np.int64)
    tree = igl.AABB()
    tree.init(*mesh)

    def trace(origins: Floats, directions: Floats) -> tuple[Ints, Floats, Floats, Floats]:
        rays = (np.ascontiguousarray(part, dtype=np.float64) for part in (origins, directions))
        face, distance, weights = tree.intersect_ray_first(*mesh, *rays)
        return face, distance, *weights.reshape(-1, 2).T

    return trace


class Scene:
    """A mesh made ready for rays. Build it once and ask it many times."""

    def __init__(self, mesh: Trimesh) -> None:
        self._vertices = np.asarray(mesh.vertices)
        self._faces = np.asarray(mesh.faces)
        low, high = self._vertices.min(axis=0), self._vertices.max(axis=0)
        # Centred, so that stage coordinates far from the origin cost no precision.
        self._centre = (low + high) / 2
        self.clearance = CLEARANCE * float((high - low).max())
        self._trace = tracer(self._vertices - self._centre, self._faces)

    @cached_property
    def normals(self) -> Floats:
        """The normal of each face, as long as the face is large: (f, 3)."""
        return area_vectors(gather(self._vertices, self._faces))

    def cast(self, origins: Floats, directions: Floats) -> Hits:
        """The first hits of rays from (n, 3) origins along (n, 3) unit directions."""
        face, distance, _, _ = self._trace(origins - self._centre, directions)
        return Hits(face, np.where(face < 0, np.inf, distance))

    def cast_from(self, faces: Ints, cone: Floats, points: Floats | None = None) -> Hits:
        """The first hits of a cone of rays from each of n faces, as (n, rays).

        `cone` holds (rays, 3) unit vectors in a face's own frame, +Z along its normal, all on one
        side of it. As the frame moves with the face, a rotated mesh gives the same hits. The
        rays start at `points`, (n, 3), or else in the middles of the faces.
        """
        shape = (len(faces), len(cone))
        met, distance = np.empty(shape, dtype=np.int32), np.empty(shape, dtype=np.float32)
        step = max(1, RAYS_AT_ONCE // len(cone))

        def cast_part(start: int) -> None:
            corners = self._vertices[self._faces[faces[start : start + step]]]
            frames = _frames(corners)
            lift = np.sign(cone[0, 2]) * self.clearance * frames[:, 2]
            places = corners.mean(axis=1) if points is None else points[start : start + step]
            origins = np.repeat(places + lift, len(cone), axis=0)
            hits = self.cast(origins, (cone @ frames).reshape(-1, 3))
            met[start : start + step] = hits.face.reshape(-1, len(cone))
            distance[start : start + step] = hits.distance.reshape(-1, len(cone))

        in_threads(cast_part, range(0, len(faces), step))
        return Hits(met, distance)

    def encloses(self, points: Floats, directions: Floats) -> Bools:
        """Which (n, 3) points lie inside a closed, outward mesh, judged by one ray each."""
        face = self.cast(points, directions).face
        return (face >= 0) & (np.einsum("ij,ij->i", self.normals[face], directions) > 0)

    def crossings(self) -> int:
        """How many faces have an edge that passes through another face.

        `mesh.crossings` is exact, but takes a second to start. This misses only a grazing touch.
        """
        rising = self._faces < self._faces[:, [1, 2, 0]]
        face, corner = np.nonzero(rising)
        corners = gather(self._vertices, self._faces)
        # Each ray runs just above its face and just inside its edge, to pass its neighbours by.
        shift = EDGE_INSET * corners.mean(axis=1) + self.clearance * unit(self.normals)
        start = (1 - EDGE_INSET) * corners[face, corner] + shift[face]
        edge = (1 - EDGE_INSET) * (corners[face, (corner + 1) % 3] - corners[face, corner])
        hits = self.cast(start, unit(edge))
        short = hits.distance < lengths(edge)
        face, met = face[short], hits.face[short]
        adjacent = (self._faces[face][:, :, None] == self._faces[met][:, None]).any(axis=(1, 2))
        return len(np.unique(face[~adjacent]))


def cone_directions(count: int, half_angle: float) -> Floats:
    """Unit vectors spread evenly over the cone about +Z, on a Fibonacci spiral: (count, 3)."""
    turns = np.arange(count)
    height = 1 - (1 - np.cos(half_angle)) * (turns + 0.5) / count
    radius, azimuth = np.sqrt(1 - height**2), GOLDEN_ANGLE * turns
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height])


def occlusion(scene: Scene, faces: Ints, rays: int) -> Floats:
    """The share of the sky that each face cannot see: (n,), from 0 in the open to 1 inside."""
    return (scene.cast_from(faces, cone_directions(rays, SKY)).face >= 0).mean(axis=1)


def shape_diameter(scene: Scene, samples: Samples, rays: int) -> Floats:
    """How thick an outward mesh is under each of n samples (Shapira et al. 2008): (n,).

    This is the mean length of a cone of inward rays, weighted by their cosines. A ray counts only
    if it ends on a face that looks the other way, and the diameter is 0 where none does. A ball's
    is 0.86 of its width.
    """
    cone = cone_directions(rays, DIAMETER_CONE)
    hits = scene.cast_from(samples.faces, -cone, samples.points)
    opposite = (gather(scene.normals, hits.face) @ samples.normals[:, :, None])[..., 0] < 0
    weights = cone[:, 2] * (opposite & (hits.face >= 0))
    total = (weights * np.where(weights > 0, hits.distance, 0)).sum(axis=1)
    return total / np.maximum(weights.sum(axis=1), np.finfo(float).tiny)


def _frames(corners: Floats) -> Floats:
    """Rows: along the first edge, across it, and the normal. (n, 3, 3) corners → (n, 3, 3)."""
    along = corners[:, 1] - corners[:, 0]
    normal = cross(along, corners[:, 2] - corners[:, 0])
    frames = np.stack([along, cross(normal, along), normal], axis=1)
    size = np.linalg.norm(frames, axis=2, keepdims=True)
    # A face without area has no frame of its own; any will do.
    return np.where(size.all(axis=1, keepdims=True), frames / np.where(size, size, 1), np.eye(3))

"""Rays cast against a mesh with Embree: first hits, ambient occlusion and the shape diameter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import area_vectors, cross
from neuromorph.mesh.sampling import Samples

# Embree works in single precision. A ray starts this share of the mesh's size away from its own
# face, which is some twenty rounding errors, so that it cannot hit that face.
CLEARANCE = 2e-6
# Rays are cast this many at a time, which bounds the memory whatever the mesh.
RAYS_AT_ONCE = 1 << 18
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# Half the angle of each cone. Rays that graze a surface would measure its roughness, so the sky
# ends above the horizon.
SKY, DIAMETER_CONE = np.radians(80), np.radians(60)


@dataclass(frozen=True)
class Hits:
    """What each ray met first: the `face`, or −1, and its `distance`, or infinity."""

    face: Ints
    distance: Floats


class Scene:
    """A mesh made ready for rays. Build it once and ask it many times."""

    def __init__(self, mesh: Trimesh) -> None:
        self._vertices = np.asarray(mesh.vertices)
        self._faces = np.asarray(mesh.faces)
        low, high = self._vertices.min(axis=0), self._vertices.max(axis=0)
        # Centred, so that stage coordinates far from the origin cost no precision.
        self._centre = (low + high) / 2
        self._clearance = CLEARANCE * float((high - low).max())
        self._embree = EmbreeScene()
        centred = (self._vertices - self._centre).astype(np.float32)
        TriangleMesh(self._embree, centred, self._faces.astype(np.int32))

    @cached_property
    def normals(self) -> Floats:
        """The normal of each face, as long as the face is large: (f, 3)."""
        return area_vectors(self._vertices[self._faces])

    def cast(self, origins: Floats, directions: Floats) -> Hits:
        """The first hits of rays from (n, 3) origins along (n, 3) unit directions."""
        found = self._embree.run(
            np.ascontiguousarray(origins - self._centre, dtype=np.float32),
            np.ascontiguousarray(directions, dtype=np.float32),
            output=True,
        )
        face = np.where(found["geomID"] < 0, -1, found["primID"])
        return Hits(face, np.where(face < 0, np.inf, found["tfar"]))

    def cast_from(self, faces: Ints, cone: Floats, points: Floats | None = None) -> Hits:
        """The first hits of a cone of rays from each of n faces, as (n, rays).

        `cone` holds (rays, 3) unit vectors in a face's own frame, +Z along its normal, all on one
        side of it. As the frame moves with the face, a rotated mesh gives the same hits. The
        rays start at `points`, (n, 3), or else in the middles of the faces.
        """
        shape = (len(faces), len(cone))
        met, distance = np.empty(shape, dtype=np.int32), np.empty(shape, dtype=np.float32)
        step = max(1, RAYS_AT_ONCE // len(cone))
        for start in range(0, len(faces), step):
            corners = self._vertices[self._faces[faces[start : start + step]]]
            frames = _frames(corners)
            lift = np.sign(cone[0, 2]) * self._clearance * frames[:, 2]
            places = corners.mean(axis=1) if points is None else points[start : start + step]
            origins = np.repeat(places + lift, len(cone), axis=0)
            hits = self.cast(origins, (cone @ frames).reshape(-1, 3))
            met[start : start + step] = hits.face.reshape(-1, len(cone))
            distance[start : start + step] = hits.distance.reshape(-1, len(cone))
        return Hits(met, distance)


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
    opposite = np.einsum("nd,nrd->nr", samples.normals, scene.normals[hits.face]) < 0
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

"""Rays cast against a mesh with Embree: first hits, ambient occlusion and the shape diameter."""

from dataclasses import dataclass

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints

# Embree works in single precision. A ray starts this share of the mesh's size away from its own
# face, which is some twenty rounding errors, so that it cannot hit that face.
CLEARANCE = 2e-6
# Rays are cast this many at a time, which bounds the memory whatever the mesh.
RAYS_AT_ONCE = 1 << 18
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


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

    def cast(self, origins: Floats, directions: Floats) -> Hits:
        """The first hits of rays from (n, 3) origins along (n, 3) unit directions."""
        found = self._embree.run(
            np.ascontiguousarray(origins - self._centre, dtype=np.float32),
            np.ascontiguousarray(directions, dtype=np.float32),
            output=True,
        )
        face = np.where(found["geomID"] < 0, -1, found["primID"])
        return Hits(face, np.where(face < 0, np.inf, found["tfar"]))

    def cast_from(self, faces: Ints, cone: Floats) -> Hits:
        """The first hits of a cone of rays from the middle of each of n faces, as (n, rays).

        `cone` holds (rays, 3) unit vectors in a face's own frame, +Z along its normal, all on one
        side of it. As the frame moves with the face, a rotated mesh gives the same hits.
        """
        shape = (len(faces), len(cone))
        met, distance = np.empty(shape, dtype=np.int32), np.empty(shape, dtype=np.float32)
        step = max(1, RAYS_AT_ONCE // len(cone))
        for start in range(0, len(faces), step):
            corners = self._vertices[self._faces[faces[start : start + step]]]
            frames = _frames(corners)
            lift = np.sign(cone[0, 2]) * self._clearance * frames[:, 2]
            origins = np.repeat(corners.mean(axis=1) + lift, len(cone), axis=0)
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
    # Rays that graze the surface would measure its roughness, so the horizon is left out.
    sky = cone_directions(rays, np.radians(80))
    return (scene.cast_from(faces, sky).face >= 0).mean(axis=1)


def shape_diameter(scene: Scene, faces: Ints, rays: int, half_angle: float = np.pi / 3) -> Floats:
    """How thick the body is under each face: (n,), the mean length of a cone of inward rays.

    The mesh must face outward. Rays that leave through a hole are not counted, and the diameter is
    0 where all of them do.
    """
    lengths = scene.cast_from(faces, -cone_directions(rays, half_angle)).distance
    hit = np.isfinite(lengths)
    return np.where(hit, lengths, 0).sum(axis=1, dtype=float) / np.maximum(hit.sum(axis=1), 1)


def _frames(corners: Floats) -> Floats:
    """Rows: along the first edge, across it, and the normal. (n, 3, 3) corners → (n, 3, 3)."""
    along = corners[:, 1] - corners[:, 0]
    normal = np.cross(along, corners[:, 2] - corners[:, 0])
    frames = np.stack([along, np.cross(normal, along), normal], axis=1)
    size = np.linalg.norm(frames, axis=2, keepdims=True)
    # A face without area has no frame of its own; any will do.
    return np.where(size.all(axis=1, keepdims=True), frames / np.where(size, size, 1), np.eye(3))

"""Rebuilding a damaged spine's surface through voxels."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.mesh.crossings import crossing_faces
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import area, area_vectors, corners, lengths, unit
from neuromorph.mesh.smooth import curvature_flow, neighbour_means
from neuromorph.mesh.topology import largest_piece
from neuromorph.mesh.voxels import mask_surface, voxelise
from neuromorph.settings.spine import SpineRepairSettings
from neuromorph.spine.regrow import bridged, with_neck

# The voxel is sized so that this many of its faces cover the spine, whatever the unit. The neck
# of a mushroom spine is then some eight voxels wide.
VOXEL_FACES = 4000
# The voxel grows if the grid would hold more than this, which bounds time and memory.
MOST_VOXELS = 4e6
# Empty voxels round the spine, for the blur of the surface.
MARGIN = 4
# The reach of the smoothing in voxels: enough to take out their steps.
SMOOTHING = 1.5
# Smoothing can push the walls of a thin flap through each other. It is taken back there so often.
MOST_UNTANGLINGS = 8
# The end of a detached spine is made of the faces within this many gaps of the base.
END_REACH = 1.5
# Faces whose normals have a cosine above this with the end's mean normal lie flat in it.
FLAT_COSINE = 0.8


@dataclass(frozen=True)
class Rebuilt:
    """One closed, outward surface, and the share of its volume that was `invented`."""

    mesh: Trimesh
    invented: float


@dataclass(frozen=True)
class _Grid:
    """Cubic voxels of side `step` along the rows of `axes`, (3, 3), from a centre at `origin`."""

    origin: Floats
    axes: Floats
    step: float
    shape: tuple[int, ...]

    def indices(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.axes.T / self.step

    def positions(self, indices: Floats) -> Floats:
        return self.origin + self.step * indices @ self.axes


def rebuild(fragments: Trimesh, settings: SpineRepairSettings, base: Floats | None) -> Rebuilt:
    """Join closed, outward fragments into one smooth surface, with a neck to `base` if given.

    Raises `InputError` if more of the volume than `settings.max_invented_volume` would be new.
    """
    grid = _grid(fragments, base)
    in_voxels = Trimesh(grid.indices(fragments.vertices), fragments.faces, process=False)
    given = solid = voxelise(in_voxels, grid.shape, spacing=1.0, origin=0.0)
    if not given.any():
        raise InputError("the mesh is flat and encloses nothing. Export the spine as a solid.")
    if base is not None:
        nearest = closest_points(fragments, base[None]).point[0]
        solid = with_neck(solid, grid.indices(base), grid.indices(nearest))
    solid = bridged(solid)
    invented = float((solid & ~given).sum() / solid.sum())
    if invented > settings.max_invented_volume:
        raise InputError(
            f"{invented:.0%} of the spine's volume would have to be invented. Segment it again, "
            "or raise spine_repair.max_invented_volume."
        )
    solid = ndimage.binary_fill_holes(solid)
    surface = _smoothed(largest_piece(mask_surface(solid)), float(solid.sum()))
    vertices = grid.positions(np.asarray(surface.vertices))
    return Rebuilt(Trimesh(vertices, surface.faces, process=False), invented)


def _smoothed(surface: Trimesh, volume: float) -> Trimesh:
    """The surface of voxels smoothed to hold `volume`, but for where that would tangle it."""
    faces, rough = np.asarray(surface.faces), np.asarray(surface.vertices)
    moves = np.asarray(curvature_flow(surface, SMOOTHING, volume).vertices) - rough
    freedom = np.ones(len(rough))
    for _ in range(MOST_UNTANGLINGS):
        vertices = rough + freedom[:, None] * moves
        crossing = crossing_faces(vertices, faces)
        if not crossing.any():
            return Trimesh(vertices, faces, process=False)
        freedom[faces[crossing]] = 0
        freedom = np.minimum(freedom, neighbour_means(surface, freedom, 2))
    return surface


def _grid(mesh: Trimesh, base: Floats | None) -> _Grid:
    """A grid round the spine. With a base, the neck grows down the last axis and ends on it."""
    points = np.asarray(mesh.vertices)
    anchor = points.mean(axis=0) if base is None else base
    up = _widest_direction(points) if base is None else _neck_direction(mesh, base)
    across = _widest_direction(points - np.outer(points @ up, up))
    axes = np.array([across, np.cross(up, across), up])
    local = (np.vstack([points, anchor]) - anchor) @ axes.T
    step = max(np.sqrt(area(mesh) / VOXEL_FACES), np.cbrt(np.ptp(local, 0).prod() / MOST_VOXELS))
    step = max(step, np.ptp(local) / np.sqrt(MOST_VOXELS))
    # Half a voxel up, so that the base lies on the floor of a layer and not in its middle.
    low = np.floor(local.min(axis=0) / step) - MARGIN + [0, 0, 0.5]
    shape = np.ceil(local.max(axis=0) / step - low).astype(int) + MARGIN
    return _Grid(anchor + step * low @ axes, axes, float(step), tuple(shape.tolist()))


def _widest_direction(points: Floats) -> Floats:
    return np.linalg.eigh(np.cov(points.T))[1][:, -1]


def _neck_direction(mesh: Trimesh, base: Floats) -> Floats:
    """The unit vector that enters a detached spine squarely through the end facing `base`."""
    triangles = corners(mesh)
    inward, offsets = -area_vectors(triangles), triangles.mean(axis=1) - base
    near = lengths(offsets) <= END_REACH * lengths(offsets).min()
    end = inward[near & ((inward * offsets).sum(axis=1) > 0)]
    flat = end[unit(end) @ unit(end.sum(axis=0)) > FLAT_COSINE]
    straight = unit(closest_points(mesh, base[None]).point[0] - base)
    square = unit(flat.sum(axis=0))
    return square if square @ straight > 0.5 else straight

"""Closed surfaces for the spines and shafts found in a stack. Lengths are in µm."""

import numpy as np
from scipy import ndimage
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.imaging.heads import Head, from_segment
from neuromorph.imaging.shafts import Shaft, frames
from neuromorph.imaging.volume import Volume
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.mesh.voxels import isosurface

# Surfaces are drawn on cubes of this side.
GRID = 0.06
# A spine's surface lies at this share of its head's peak.
LEVEL = 0.5
# No neck is drawn with a smaller radius, and no head.
THINNEST_NECK = 0.07
SMALLEST_HEAD = 0.13
# A shaft's tube has this many corners round it, at every so many points of its line.
TUBE_SIDES = 16
TUBE_STRIDE = 2


def neck_radius(head: Head) -> float:
    """The radius that a neck's faintness suggests: under the blur, light goes with the area."""
    return max(head.radius * float(np.sqrt(head.neck / head.peak / 2)), THINNEST_NECK)


def spine_surface(light: Volume, head: Head, shaft: Shaft, squash: float) -> Trimesh:
    """The surface round a spine's own `light` at half its peak, on a neck from the shaft's wall.

    Its thickness along z is multiplied by `squash`, which takes the blur out and moves nothing.
    """
    axis, radius = shaft.points[head.point], shaft.radii[head.point]
    along = frames(shaft.points)[0][head.point]
    outward = unit(_across(head.base - axis, along) + 1e-9 * np.array([0.1, 0.2, 1]))
    wall = lengths(_across(head.base - axis, along))
    foot = head.base + (radius - wall) * outward
    # A head that the blur has drawn into the shaft stands on its wall.
    centre = head.centre + max(SMALLEST_HEAD - (head.centre - foot) @ outward, 0) * outward
    grid = _grid_around(light, head, np.array([foot, centre]), squash)
    points = grid.points()
    lit = _unstretched(light, points, squash) / max(light.at(head.centre[None])[0], head.peak / 2)
    depth = np.maximum.reduce(
        [
            (lit - LEVEL) * head.radius,
            neck_radius(head) - from_segment(points, foot, centre),
            SMALLEST_HEAD - np.linalg.norm(points - centre, axis=-1),
        ]
    )
    depth = np.minimum(depth, np.linalg.norm(_across(points - axis, along), axis=-1) - radius)
    pieces = ndimage.label(depth > 0)[0]
    solid = ndimage.binary_fill_holes(pieces == pieces[tuple(grid.index(centre))])
    return isosurface(np.where(solid, np.abs(depth) + 1e-9, -np.abs(depth)), 0, GRID, grid.origin)


def shaft_surface(shaft: Shaft) -> Trimesh:
    """A round tube of the shaft's width, closed at both ends."""
    at = np.unique(np.append(np.arange(0, len(shaft.points), TUBE_STRIDE), len(shaft.points) - 1))
    angles = np.arange(TUBE_SIDES) * 2 * np.pi / TUBE_SIDES
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = circle @ np.stack(frames(shaft.points)[1:], axis=1)[at] * shaft.radii[at, None, None]
    rings = (shaft.points[at, None] + offsets).reshape(-1, 3)
    here = np.arange(len(rings)).reshape(-1, TUBE_SIDES)
    ahead, first = np.roll(here, -1, axis=1), np.full(TUBE_SIDES, len(rings))
    faces = [
        np.stack([here[:-1], ahead[:-1], ahead[1:]], axis=-1).reshape(-1, 3),
        np.stack([here[:-1], ahead[1:], here[1:]], axis=-1).reshape(-1, 3),
        np.column_stack([first, ahead[0], here[0]]),
        np.column_stack([first + 1, here[-1], ahead[-1]]),
    ]
    return Trimesh(np.vstack([rings, shaft.points[[0, -1]]]), np.vstack(faces), process=False)


def _across(offsets: Floats, along: Floats) -> Floats:
    return offsets - (offsets @ along)[..., None] * along


def _grid_around(light: Volume, head: Head, ends: Floats, squash: float) -> Volume:
    """An empty grid that holds the neck, and the light above the level once it is squashed."""
    lit = light.place(np.argwhere(light.values > 0.7 * LEVEL * light.values.max()))
    lit[:, 2] = head.centre[2] + squash * (lit[:, 2] - head.centre[2])
    points = np.vstack([lit, ends - head.radius, ends + head.radius])
    low, high = points.min(axis=0) - 2 * GRID, points.max(axis=0) + 2 * GRID
    return Volume(np.empty(np.ceil((high - low) / GRID).astype(int)), np.full(3, GRID), low)


def _unstretched(light: Volume, points: Floats, squash: float) -> Floats:
    """The light at (..., 3) points, after each column is squashed about its own centre of light."""
    weights = np.maximum(light.values, 0) ** 2 + 1e-30
    heights = light.origin[2] + light.spacing[2] * np.arange(weights.shape[2])
    moments, total = (
        light.holding(sums[..., None]).blurred([0.15, 0.15, 0]).at(points[:, :, :1])
        for sums in (weights @ heights / weights.max(), weights.sum(axis=2) / weights.max())
    )
    middle = moments / np.maximum(total, 1e-20)
    stretched = points.copy()
    stretched[..., 2] = middle + (points[..., 2] - middle) / squash
    padded = Volume(np.pad(light.values, 1), light.spacing, light.origin - light.spacing)
    return padded.at(stretched)

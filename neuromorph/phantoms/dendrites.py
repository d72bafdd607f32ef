"""Generated dendrites whose spines are known. Lengths are in µm."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.mesh.topology import largest_piece
from neuromorph.mesh.voxels import mask_surface, voxelise
from neuromorph.phantoms.spines import TYPICAL_SIZES, PhantomSpine, placed, random_spine

# The side of a voxel. The thinnest necks are then about three voxels wide.
VOXEL = 0.05
# The range of a trunk's radius, and the share of it that a side branch has.
RADII = (0.35, 0.6)
BRANCH_SHARE = 0.7
# The radius swells and shrinks by about this share, and the centre line meanders by this much.
SWELLING = 0.1
MEANDER = 0.25
# A spine's foot is sunk this deep, so that it meets the curved shaft all round.
SINKING = 0.1
# Spines keep this clear of each other and of other shafts, and this far from a shaft's ends.
CLEARANCE = 0.2
END_MARGIN = 0.8
TRIES_A_SPINE = 30


@dataclass(frozen=True)
class PhantomDendrite:
    """A closed `mesh`, the `spines` on it as they were placed, and the `length` of all shafts."""

    mesh: Trimesh
    spines: tuple[PhantomSpine, ...]
    length: float


@dataclass(frozen=True)
class _Shaft:
    """A tube with flat ends round (n, 3) `points`, a voxel apart, of (n,) `radii`."""

    points: Floats
    radii: Floats

    def depths(self, queries: Floats) -> Floats:
        """How far inside the wall (m, 3) points lie: negative outside, and beyond the ends."""
        bound = self.radii.max() + 2 * CLEARANCE
        distances, at = KDTree(self.points).query(queries, distance_upper_bound=bound)
        beside = (at > 0) & (at < len(self.points) - 1)
        return np.where(beside, self.radii[at.clip(max=len(self.radii) - 1)] - distances, -bound)


def spiny_dendrite(
    rng: np.random.Generator,
    *,
    length: float = 12.0,
    spines: int = 12,
    branches: int = 1,
    branch_length: float = 6.5,
) -> PhantomDendrite:
    """A meandering, beaded dendrite along +X with cut ends, side branches and spines of each class.

    It is meshed from voxels, as a real one is. It has fewer spines if no more find room.
    """
    trunk = _shaft(np.zeros(3), np.array([1.0, 0, 0]), length, rng.uniform(*RADII), rng)
    shafts = [trunk]
    for index in range(branches):
        fork = len(trunk.points) * (index + 1) // (branches + 1)
        heading = unit(np.array([rng.uniform(0.2, 1.0), (-1) ** index, 0]))
        radius = BRANCH_SHARE * trunk.radii.mean()
        shafts.append(_shaft(trunk.points[fork], heading, branch_length, radius, rng))
    standing = _spines(shafts, spines, rng)
    total = sum(lengths(np.diff(shaft.points, axis=0)).sum() for shaft in shafts)
    return PhantomDendrite(_surface(shafts, standing), tuple(standing), float(total))


def _shaft(
    start: Floats, heading: Floats, length: float, radius: float, rng: np.random.Generator
) -> _Shaft:
    along = np.arange(0, length + VOXEL, VOXEL)[:, None]
    sway = np.sin(along * rng.uniform(0.3, 0.9, 3) + rng.uniform(0, 2 * np.pi, 3))
    sway -= np.outer(sway @ heading, heading)
    beads = np.sin(along * rng.uniform(1, 3, 2) + rng.uniform(0, 2 * np.pi, 2)).sum(axis=1)
    points = start + along * heading + MEANDER * (sway - sway[0])
    return _Shaft(points, radius * (1 + SWELLING * beads))


def _spines(shafts: list[_Shaft], count: int, rng: np.random.Generator) -> list[PhantomSpine]:
    classes, sizes = list(TYPICAL_SIZES), np.array([len(shaft.points) for shaft in shafts])
    standing: list[PhantomSpine] = []
    for _ in range(TRIES_A_SPINE * count):
        if len(standing) == count:
            break
        home = shafts[rng.choice(len(shafts), p=sizes / sizes.sum())]
        spine = _stood_on(home, random_spine(classes[len(standing) % len(classes)], rng), rng)
        if _has_room(spine, [shaft for shaft in shafts if shaft is not home], standing):
            standing.append(spine)
    return standing


def _stood_on(shaft: _Shaft, spine: PhantomSpine, rng: np.random.Generator) -> PhantomSpine:
    margin = min(int(END_MARGIN / VOXEL), len(shaft.points) // 3)
    at = rng.integers(margin, len(shaft.points) - margin)
    outward = unit(np.cross(shaft.points[at + 1] - shaft.points[at], rng.normal(size=3)))
    rotation = Rotation.align_vectors([outward], [spine.axis])[0]
    return placed(spine, rotation, shaft.points[at] + (shaft.radii[at] - SINKING) * outward)


def _has_room(spine: PhantomSpine, shafts: list[_Shaft], others: list[PhantomSpine]) -> bool:
    probes = np.asarray(spine.mesh.vertices)[::5]
    near = [o for o in others if lengths(o.base - spine.base) < 2 * (o.length + spine.length)]
    return all(shaft.depths(probes).max() < -CLEARANCE for shaft in shafts) and all(
        KDTree(other.mesh.vertices[::5]).query(probes)[0].min() > CLEARANCE for other in near
    )


def _surface(shafts: list[_Shaft], spines: list[PhantomSpine]) -> Trimesh:
    points = np.vstack([shaft.points for shaft in shafts] + [s.mesh.bounds for s in spines])
    margin = max(shaft.radii.max() for shaft in shafts) + 4 * VOXEL
    origin = points.min(axis=0) - margin
    solid = np.zeros(np.ceil((np.ptp(points, axis=0) + 2 * margin) / VOXEL).astype(int), bool)
    for shaft in shafts:
        voxels = _voxels_near((shaft.points - origin) / VOXEL, margin / VOXEL, solid.shape)
        solid[tuple(voxels[shaft.depths(origin + VOXEL * voxels) > 0].T)] = True
    for spine in spines:
        low, high = ((spine.mesh.bounds - origin) / VOXEL).astype(int)
        box = solid[tuple(map(slice, low, high + 2))]
        box |= voxelise(spine.mesh, box.shape, VOXEL, origin + VOXEL * low)
    return largest_piece(mask_surface(solid, VOXEL, origin))


def _voxels_near(points: Floats, reach: float, shape: tuple[int, ...]) -> Ints:
    """The voxels, (m, 3), in the cubes that extend `reach` round (n, 3) points of the grid."""
    near: Bools = np.zeros(shape, dtype=bool)
    for point in points[:: int(reach / 2)]:
        near[tuple(slice(max(int(at - reach), 0), int(at + reach) + 1) for at in point)] = True
    return np.argwhere(near)

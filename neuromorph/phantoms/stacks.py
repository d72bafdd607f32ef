"""Generated fluorescence stacks whose spines are known. Lengths are in µm, and axes are x, y, z.

Everything is drawn as dye: small weighted points, which a `Microscope` blurs and counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import lengths, unit
from neuromorph.mesh.voxels import voxelise
from neuromorph.skeleton.branches import distances_along

# The distance between points of dye, well under any microscope's blur.
GRAIN = 0.05
# Scattered light is spread this many times as wide as focused light.
HAZE_WIDTH = (3.5, 3.5, 2.5)
# The empty space round a dendrite.
MARGIN = np.array([0.5, 2.0, 2.5])
TRIES_A_SPINE = 20


@dataclass(frozen=True)
class Microscope:
    """How a stack is taken. `blur` holds the standard deviations across and along z.

    A voxel on the brightest shaft collects about `photons`, and every voxel the share `background`
    of that. The share `haze` of all light is scattered. `smear` blurs the noise along x, in voxels,
    as a slow detector does. The shaft comes to `exposure` times the largest value of `bits` bits.
    """

    voxel_size: tuple[float, float, float]
    blur: tuple[float, float]
    photons: float = 60.0
    background: float = 0.03
    haze: float = 0.15
    smear: float = 0.0
    bits: int = 8
    exposure: float = 0.6


CONFOCAL = Microscope((0.07, 0.07, 0.25), (0.11, 0.33))
TWO_PHOTON = Microscope((0.12, 0.12, 1.0), (0.2, 0.8))


@dataclass(frozen=True)
class Dye:
    """(n, 3) `points`, and the (n,) `amounts` in µm³ that they stand for."""

    points: Floats
    amounts: Floats


@dataclass(frozen=True)
class DrawnSpine:
    """A spine's centre line from base to tip, (n, 3), the centre of its `head`, and its volume."""

    axis: Floats
    head: Floats
    head_radius: float
    volume: float


@dataclass(frozen=True)
class Scene:
    """The `dye` of a field of view, with the `spines` and the centre `lines` of its dendrite."""

    dye: Dye
    spines: tuple[DrawnSpine, ...]
    lines: tuple[Floats, ...]
    bounds: Floats

    @property
    def length(self) -> float:
        """The length of all the shafts."""
        return float(sum(distances_along(line)[-1] for line in self.lines))


@dataclass(frozen=True)
class _Tube:
    """A solid round (n, 3) `points`, a grain apart, of (n,) `radii`."""

    points: Floats
    radii: Floats

    def dye(self, strength: float = 1.0) -> Dye:
        """A sunflower of points across the tube at each of its own."""
        count = max(round(np.pi * (self.radii.max() / (1.4 * GRAIN)) ** 2), 7)
        turn = np.pi * (3 - np.sqrt(5)) * np.arange(count) + np.arange(len(self.points))[:, None]
        reach = self.radii[:, None] * np.sqrt((np.arange(count) + 0.5) / count)
        tangents = np.gradient(self.points, axis=0)
        across = _unit_rows(np.cross(tangents, [0.01, 0.02, 1.0]))
        over = _unit_rows(np.cross(tangents, across))
        disc = reach[..., None] * np.stack([np.cos(turn), np.sin(turn)], axis=-1)
        points = self.points[:, None] + disc @ np.stack([across, over], axis=1)
        amounts = strength * np.pi * self.radii**2 * lengths(tangents) / count
        return Dye(points.reshape(-1, 3), amounts.repeat(count))

    def gap(self, point: Floats) -> float:
        """How far outside the wall a (3,) point is."""
        return float((lengths(self.points - point) - self.radii).min())


def dendrite_scene(
    rng: np.random.Generator,
    *,
    length: float = 30.0,
    density: float = 0.8,
    branch: bool = False,
    axons: int = 0,
    specks: int = 0,
    steepest: float = 90.0,
    roughness: float = 0.0,
) -> Scene:
    """A meandering, beaded dendrite with `density` spines a µm, and what else a field shows.

    Spines leave it up to `steepest` degrees out of the focal plane. The `branch` is thinner and
    dimmer. Axons with boutons pass the dendrite, and specks lie anywhere but on it. With some
    `roughness` the dye is patchy by about that share, and faint debris lies all about.
    """
    heading = np.array([1, rng.uniform(-0.3, 0.3), rng.uniform(-0.15, 0.15)])
    shafts = [_shaft(np.zeros(3), heading, length, rng.uniform(0.28, 0.65), rng)]
    if branch:
        fork = shafts[0].points[len(shafts[0].points) // 3]
        aside = heading + np.array([0, rng.choice([-1, 1]) * rng.uniform(0.7, 1.5), 0])
        shafts.append(_shaft(fork, aside, 0.45 * length, 0.65 * shafts[0].radii.mean(), rng))
    dyes, spines = [], list[DrawnSpine]()
    for shaft, strength in zip(shafts, (1.0, rng.uniform(0.5, 1.0)), strict=False):
        grown = _grow_spines(shaft, shafts, spines, density, np.radians(steepest), rng)
        dyes += [tube.dye(strength) for tube in (shaft, *grown)]
    points = np.vstack([dye.points[::7] for dye in dyes])
    bounds = np.array([points.min(axis=0) - MARGIN, points.max(axis=0) + MARGIN])
    dyes += [_axon(shafts[0], rng).dye(rng.uniform(0.5, 1.2)) for _ in range(axons)]
    for centre in rng.uniform(bounds[0], bounds[1], (specks, 3)):
        if min(shaft.gap(centre) for shaft in shafts) > 2.0:
            dyes.append(_ball(centre, rng.uniform(0.12, 0.4)).dye(rng.uniform(0.5, 2.0)))
    dye = Dye(np.vstack([d.points for d in dyes]), np.concatenate([d.amounts for d in dyes]))
    dye = _roughened(dye, shafts[0], roughness, rng) if roughness else dye
    return Scene(dye, tuple(spines), tuple(shaft.points for shaft in shafts), bounds)


def filled(mesh: Trimesh, grain: float = GRAIN) -> Scene:
    """A closed, outward mesh full of dye. The scene does not know its spines or lines."""
    low, high = mesh.bounds
    shape = tuple(((high - low) / grain).astype(int) + 2)
    points = low + grain * np.argwhere(voxelise(mesh, shape, grain, low))
    bounds = np.array([low - MARGIN[[1, 1, 2]], high + MARGIN[[1, 1, 2]]])
    return Scene(Dye(points, np.full(len(points), grain**3)), (), (), bounds)


def imaged(scene: Scene, microscope: Microscope, rng: np.random.Generator) -> np.ndarray:
    """The stack of a scene, as unsigned integers. Its first voxel is at `scene.bounds[0]`."""
    light = _light(scene, microscope)
    light /= np.quantile(light[light > light.max() / 4], 0.8)
    counts = rng.poisson(microscope.photons * (light + microscope.background)).astype(np.float32)
    counts += 0.5 * rng.standard_normal(counts.shape, dtype=np.float32)
    if microscope.smear:
        counts = ndimage.gaussian_filter1d(counts, microscope.smear, axis=0)
    top = 2**microscope.bits - 1
    values = (counts * (microscope.exposure * top / microscope.photons)).round().clip(0, top)
    return values.astype(np.uint8 if microscope.bits <= 8 else np.uint16)


def _light(scene: Scene, microscope: Microscope) -> Floats:
    """The blurred dye at each voxel. It is blurred on finer planes than are kept."""
    across, along = microscope.blur
    finer = int(np.ceil(1.5 * microscope.voxel_size[2] / along))
    spacing = np.array(microscope.voxel_size) / [1, 1, finer]
    shape = ((scene.bounds[1] - scene.bounds[0]) / spacing).astype(int) + 1
    dye = _deposited((scene.dye.points - scene.bounds[0]) / spacing, scene.dye.amounts, shape)
    # Sharing each point among its eight voxels has blurred it by a variance of 1/6 already.
    widths = np.sqrt(np.maximum((np.array([across, across, along]) / spacing) ** 2 - 1 / 6, 0))
    focused = _blurred(dye, widths, finer)
    if not microscope.haze:
        return focused
    return focused + microscope.haze * (_blurred(dye, widths * HAZE_WIDTH, finer) - focused)


def _blurred(dye: Floats, widths: Floats, every: int) -> Floats:
    planes = ndimage.gaussian_filter(dye, widths[2], axes=[2], truncate=3)[..., ::every]
    return ndimage.gaussian_filter(planes, widths[:2], axes=[0, 1], truncate=3)


def _deposited(places: Floats, amounts: Floats, shape: Sequence[int]) -> Floats:
    """A grid in which each amount is shared among the eight voxels round its place."""
    inside = ((places >= 0) & (places < np.subtract(shape, 1))).all(axis=1)
    share, corner = np.modf(places[inside])
    grid = np.zeros(shape, dtype=np.float32)
    for step in np.ndindex(2, 2, 2):
        weights = amounts[inside] * np.where(step, share, 1 - share).prod(axis=1)
        index = np.ravel_multi_index((corner.astype(int) + step).T, shape)
        np.add.at(grid.ravel(), index, weights.astype(np.float32))
    return grid


def _shaft(
    start: Floats, heading: Floats, length: float, radius: float, rng: np.random.Generator
) -> _Tube:
    along = np.arange(0, length, GRAIN)[:, None]
    sway = sum(
        size * rng.uniform(0.2, 1) * np.sin(along * rng.uniform(*rates, 3) + rng.uniform(0, 7, 3))
        for size, rates in ((1.0, (0.1, 0.35)), (0.22, (0.5, 1.2)))
    ) * np.array([0.3, 1, 0.5])
    beads = np.sin(along * rng.uniform(0.5, 3, 3) + rng.uniform(0, 7, 3)).sum(axis=1)
    points = start + along * unit(heading) + sway - sway[0]
    return _Tube(points, radius * np.exp(rng.uniform(0.02, 0.1) * beads))


def _grow_spines(
    shaft: _Tube,
    shafts: list[_Tube],
    spines: list[DrawnSpine],
    density: float,
    steepest: float,
    rng: np.random.Generator,
) -> list[_Tube]:
    """The solids of new spines on a shaft, which join `spines`. Heads may touch, not overlap."""
    wanted, tubes = round(density * GRAIN * len(shaft.points)), list[_Tube]()
    for _ in range(TRIES_A_SPINE * wanted):
        if len(tubes) == wanted:
            break
        tube, spine = _spine(*_foot(shaft, steepest, rng), rng)
        gaps = [other.gap(spine.head) - 0.5 for other in shafts if other is not shaft]
        gaps += [float(lengths(s.head - spine.head)) - s.head_radius - 0.1 for s in spines]
        if min(gaps, default=np.inf) > spine.head_radius:
            tubes.append(tube)
            spines.append(spine)
    return tubes


def _foot(shaft: _Tube, steepest: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A place on the wall, and the direction in which a spine leaves it."""
    at = rng.integers(16, len(shaft.points) - 16)
    tangent = unit(shaft.points[at + 1] - shaft.points[at])
    across = unit(np.cross(tangent, [0, 0, 1.0]))
    angle = rng.uniform(-steepest, steepest) + np.pi * rng.integers(2)
    outward = np.cos(angle) * across + np.sin(angle) * np.cross(tangent, across)
    base = shaft.points[at] + shaft.radii[at] * outward
    return base, unit(outward + rng.normal(0, 0.25) * tangent)


def _spine(base: Floats, heading: Floats, rng: np.random.Generator) -> tuple[_Tube, DrawnSpine]:
    """A stubby spine, a thin one, or more often a head of any size on a neck."""
    head, kind = float(np.clip(rng.lognormal(np.log(0.27), 0.33), 0.15, 0.65)), rng.random()
    if kind > 0.85:
        head, neck, length = rng.uniform(0.12, 0.18), rng.uniform(0.06, 0.11), rng.uniform(1.2, 2.6)
    elif kind < 0.2:
        head = max(head, 0.2)
        neck, length = head * rng.uniform(0.7, 1.15), max(head * rng.uniform(2.0, 3.0), 0.55)
    else:
        neck = min(rng.uniform(0.05, 0.12), 0.7 * head)
        length = 2 * head + min(rng.lognormal(np.log(0.7), 0.55), 2.2)
    along = np.arange(GRAIN / 2, length, GRAIN)
    bend = np.cross(heading, rng.normal(0, 0.08, 3))
    points = base + along[:, None] * heading + along[:, None] ** 2 * bend
    ball = np.sqrt(np.maximum(head**2 - (along - length + head) ** 2, 0))
    tube = _Tube(points, np.maximum(ball, neck * (along < length - head)))
    volume = float(np.pi * GRAIN * (tube.radii**2).sum())
    return tube, DrawnSpine(points, points[ball.argmax()], head, volume)


def _axon(shaft: _Tube, rng: np.random.Generator) -> _Tube:
    """A thin fibre with a bouton every few µm, which crosses the shaft near by."""
    angle = rng.uniform(0.5, np.pi - 0.5)
    heading = unit(np.array([np.cos(angle), np.sin(angle), rng.normal(0, 0.15)]))
    crossing = rng.choice(shaft.points) + np.array([0, 0, rng.choice([-1, 1]) * rng.uniform(1, 3)])
    fibre = _shaft(crossing - 20 * heading, heading, 40, rng.uniform(0.07, 0.15), rng)
    along = GRAIN * np.arange(len(fibre.points))[:, None]
    boutons = rng.uniform(0.2, 0.4, 8) * np.exp(-(((along - rng.uniform(0, 40, 8)) / 0.45) ** 2))
    return _Tube(fibre.points, np.maximum(fibre.radii, boutons.max(axis=1)))


def _roughened(dye: Dye, shaft: _Tube, roughness: float, rng: np.random.Generator) -> Dye:
    waves = dye.points.astype(np.float32) @ rng.normal(0, 3, (3, 12)).astype(np.float32)
    patches = np.sin(waves + rng.uniform(0, 7, 12).astype(np.float32)).sum(axis=1) / np.sqrt(6)
    debris = rng.choice(shaft.points, 2 * len(shaft.points))
    debris += rng.normal(0, 2.5, debris.shape)
    amounts = (
        dye.amounts * np.exp(roughness * patches),
        rng.exponential(roughness / 200, len(debris)),
    )
    return Dye(np.vstack([dye.points, debris]), np.concatenate(amounts))


def _ball(centre: Floats, radius: float) -> _Tube:
    along = np.arange(GRAIN / 2 - radius, radius, GRAIN)
    return _Tube(centre + np.outer(along, [1, 0, 0]), np.sqrt(radius**2 - along**2))


def _unit_rows(vectors: Floats) -> Floats:
    return vectors / lengths(vectors)[:, None]

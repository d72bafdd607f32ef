"""Describing each place on a spine by its shape alone, whatever the unit, pose and triangles.

Lengths here are shares of the square root of the spine's area.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist
from trimesh import Trimesh

from neuromorph.arrays import Floats, Ints
from neuromorph.mesh.geometry import area, area_vectors, corners, lengths, sums_by_label, unit
from neuromorph.mesh.refine import refined
from neuromorph.mesh.topology import components, sides_of

# The width of a site, which evens out the steps of a voxel surface and gives some 300 of them.
SITE = 0.075
# The surface round a site is judged over each of these distances.
SCALES = (0.09, 0.18, 0.36)
# The way from a site to the far end is cut into so many bands, whose areas show neck and head.
BANDS = 6
TINY = 1e-12


@dataclass(frozen=True)
class Sites:
    """k small patches of a surface whose √area is `size`, with their `centres`, (k, 3), in µm.

    `shares`, (k,), are of the area. `normals`, (k, 3), are means, and so are short where the
    surface bends. `ways`, (k, k), are the distances over the surface, as shares of the size.
    """

    size: float
    centres: Floats
    shares: Floats
    normals: Floats
    ways: Floats


def sites_of(closed: Trimesh) -> Sites:
    """The sites of a closed surface. Between its pieces the ways are straight."""
    size = float(np.sqrt(area(closed)))
    mesh = refined(closed, 1.5 * SITE * size)
    triangles = corners(mesh)
    middles, vectors = triangles.mean(axis=1), area_vectors(triangles)
    areas, pairs = lengths(vectors) + TINY * size**2, sides_of(mesh.faces).twins // 3
    cells = _cells(middles, areas, SITE * size)[pairs]
    site = components(len(areas), *pairs[cells[:, 0] == cells[:, 1]].T)
    totals = np.bincount(site, areas)[:, None]
    centres = sums_by_label(site, middles * areas[:, None]) / totals
    straight = cdist(centres, centres) / size
    linked = np.zeros(straight.shape, dtype=bool)
    linked[tuple(site[pairs].T)] = True
    ways = dijkstra(csr_array(linked * (straight + TINY)), directed=False)
    ways = np.where(np.isfinite(ways), ways, straight)
    shares = totals[:, 0] / totals.sum()
    return Sites(size, centres, shares, sums_by_label(site, vectors) / totals, ways)


def described(sites: Sites) -> Floats:
    """What each site is like, (k, d): the surface round it at each scale, and its place in all."""
    points = (sites.centres - sites.shares @ sites.centres) / sites.size
    nears = [np.exp(-((sites.ways / scale) ** 2)) * sites.shares for scale in SCALES]
    curvature = _curvature(points, unit(sites.normals), nears[0])
    crumple = 1 - lengths(sites.normals)
    columns = [np.arcsinh(curvature), np.log(crumple + 0.01), *_from_afar(sites)]
    for scale, near in zip(SCALES, nears, strict=True):
        columns += _round_about(points, sites.normals, curvature, near, scale)
        columns += _ringed_by(points, near * crumple**2, near, scale)
        columns += _ringed_by(points, near * curvature.clip(0) ** 3, near, scale)
    return np.column_stack(columns)


def _cells(points: Floats, weights: Floats, width: float) -> Ints:
    """Number points by their cell in a grid along their principal axes, which turns with them."""
    offsets = points - np.average(points, axis=0, weights=weights)
    axes = np.linalg.eigh(offsets.T * weights @ offsets)[1]
    return np.rint(offsets @ axes / width).astype(np.int64) @ [1, 2**20, 2**40]


def _curvature(points: Floats, normals: Floats, near: Floats) -> Floats:
    """How fast the normals part round each site, (k,), over its (k, k) weighted neighbours."""
    heights = normals @ points.T
    own = np.diag(heights)
    parting = own[:, None] + own - heights - heights.T  # (nᵢ − nⱼ) · (xᵢ − xⱼ)
    spread = (near * cdist(points, points, "sqeuclidean")).sum(axis=1)
    return SCALES[1] * (near * parting).sum(axis=1) / (spread + TINY)


def _from_afar(sites: Sites) -> list[Floats]:
    """How outlying each site is, and how the area is spread along the way from it."""
    farthest, mean = sites.ways.max(axis=1) + TINY, sites.ways @ sites.shares + TINY
    band = np.minimum(sites.ways / farthest[:, None] * BANDS, BANDS - 1).astype(int)
    bands = [np.sqrt((band == number) @ sites.shares) for number in range(BANDS)]
    elongation = np.full(len(mean), np.log(farthest.max()))
    return [elongation, farthest / farthest.max(), mean / mean.max(), mean / farthest, *bands]


def _ringed_by(points: Floats, ridges: Floats, near: Floats, scale: float) -> list[Floats]:
    """How much ridge is near each site, and how far off its middle the site lies."""
    amount = ridges.sum(axis=1) + TINY
    offsets = ridges @ points / amount[:, None] - points
    return [np.log(amount / near.sum(axis=1) + 1e-3), np.minimum(lengths(offsets) / scale, 2)]


def _round_about(
    points: Floats, normals: Floats, curvature: Floats, near: Floats, scale: float
) -> list[Floats]:
    """How much surface is near each site, how flat, ridged and even, and how it faces the rest."""
    amount = near.sum(axis=1)
    near = near / amount[:, None]
    facing = near @ normals
    outward, mean = unit(facing), near @ curvature
    spreads = (near @ (normals[:, :, None] * normals[:, None]).reshape(-1, 9)).reshape(-1, 3, 3)
    least, middle, _ = np.sqrt(np.linalg.eigvalsh(spreads).clip(0)).T
    beyond = outward @ points.T - (outward * points).sum(axis=1, keepdims=True)
    return [
        np.log(amount / scale**2),
        lengths(facing),
        least,
        middle,
        np.arcsinh(mean),
        np.log(np.abs(near @ curvature**2 - mean**2) + 0.01),
        ((points - near @ points) * outward).sum(axis=1) / scale,
        (outward * unit(points)).sum(axis=1),
        np.sqrt(beyond.max(axis=1).clip(0)),
        np.sqrt(-beyond.min(axis=1).clip(max=0)),
    ]

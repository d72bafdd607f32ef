"""The measures that follow from a built shape. They are never sampled, so they agree with it."""

import re
from collections.abc import Collection

import numpy as np
from scipy.spatial import ConvexHull
from trimesh import Trimesh

from neuromorph.mesh.geometry import area, volume
from neuromorph.shape.stack import RingStack
from neuromorph.shape.surface import BuiltSurface
from neuromorph.shape.volumes import region_volumes

SIZES = ("volume", "area")
CLASSIC = ("length", "head_width", "neck_width", "neck_length", "neck_resistance")

_RATIO = re.compile(r"(?:area_)?ratio_(\d+)_(\d+)")


def ring_measures(stack: RingStack, wanted: Collection[str]) -> dict[str, float]:
    """The `wanted` area ratios and `volume_i`, which `features` too takes from the rings alone."""
    areas = dict(enumerate((stack.major * stack.minor).tolist(), start=1))
    measures = {}
    for found in filter(None, map(_RATIO.fullmatch, wanted)):
        low, high = (areas.get(int(ring), np.nan) for ring in found.groups())
        measures[found.string] = high / low
    if any(name.startswith("volume_") for name in wanted):
        measures |= {f"volume_{i}": v for i, v in enumerate(region_volumes(stack).tolist(), 1)}
    return measures


def hull_measures(surface: BuiltSurface, wanted: Collection[str]) -> dict[str, float]:
    """The `wanted` published `V_i`: the convex hull of each region, with its bulge."""
    regions = {f"V_{i}": points for i, points in enumerate(surface.regions(), start=1)}
    # QJ joggles the points, so that a flat region has next to no volume instead of being an error.
    return {
        name: ConvexHull(points, qhull_options="QJ").volume
        for name, points in regions.items()
        if name in wanted
    }


def size_measures(mesh: Trimesh) -> dict[str, float]:
    """The mesh's `area`, and its volume under our name and the published one."""
    return dict.fromkeys(("volume", "V"), volume(mesh)) | {"area": area(mesh)}

"""The measures that follow from a built shape. They are never sampled, so they agree with it."""

import re
from collections.abc import Collection

import numpy as np
from trimesh import Trimesh

from neuromorph.mesh.geodesics import distance_field
from neuromorph.mesh.geometry import area, volume
from neuromorph.shape.stack import RingStack
from neuromorph.shape.volumes import region_volumes
from neuromorph.spine.profile import classic_measures, width_profile

SIZES = ("volume", "area")
CLASSIC = ("length", "head_width", "neck_width", "neck_length")

_RATIO = re.compile(r"(?:area_)?ratio_(\d+)_(\d+)")
_REGION_VOLUME = re.compile(r"(?:volume|V)_(\d+)")


def ring_measures(stack: RingStack, wanted: Collection[str]) -> dict[str, float]:
    """Those of the `wanted` area ratios and region volumes that the stack has rings for."""
    areas = dict(enumerate((stack.major * stack.minor).tolist(), start=1))
    measures = {}
    for found in filter(None, map(_RATIO.fullmatch, wanted)):
        low, high = (areas.get(int(ring), np.nan) for ring in found.groups())
        measures[found.string] = high / low
    if regions := list(filter(None, map(_REGION_VOLUME.fullmatch, wanted))):
        volumes = dict(enumerate(region_volumes(stack).tolist(), start=1))
        measures |= {found.string: volumes.get(int(found[1]), np.nan) for found in regions}
    return measures


def size_measures(mesh: Trimesh) -> dict[str, float]:
    """The mesh's `area`, and its volume under our name and the published one."""
    return dict.fromkeys(("volume", "V"), volume(mesh)) | {"area": area(mesh)}


def spine_measures(mesh: Trimesh, wanted: Collection[str]) -> dict[str, float]:
    """The classic measures of a mesh whose first vertex is its base, if any of them is `wanted`."""
    if set(CLASSIC).isdisjoint(wanted):
        return {}
    return classic_measures(width_profile(distance_field(mesh, mesh.vertices[0])))

"""The features of a spine: those of any shape, the paper's additions, and the classic measures."""

from dataclasses import replace
from itertools import combinations

from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.settings.features import FeatureSettings
from neuromorph.shape.features import MeasuredShape, measure_shape
from neuromorph.shape.stack import RingStack
from neuromorph.shape.volumes import region_volumes
from neuromorph.spine.profile import classic_measures, width_profile

# The paper compares the areas of rings 2, 4 and 6 of a spine in 7 regions.
COMPARED_RINGS = (2 / 7, 4 / 7, 6 / 7)


def measure_spine(mesh: Trimesh, base: Floats, settings: FeatureSettings) -> MeasuredShape:
    """All features of a spine in µm, from the place on its surface that is nearest to `base`."""
    return with_spine_features(measure_shape(mesh, base, settings))


def with_spine_features(shape: MeasuredShape) -> MeasuredShape:
    """The shape with the area ratios, region volumes and classic measures added to its features."""
    volumes = enumerate(region_volumes(shape.stack).tolist(), start=1)
    features = {
        **shape.features,
        **area_ratios(shape.stack),
        **{f"volume_{region}": size for region, size in volumes},
        **classic_measures(width_profile(shape.field)),
    }
    return replace(shape, features=features)


def area_ratios(stack: RingStack) -> dict[str, float]:
    """`area_ratio_i_j`, the area of ring j over that of ring i, for a low, middle and high ring."""
    areas = stack.major * stack.minor
    rings = sorted({min(round(share * stack.regions), len(areas)) for share in COMPARED_RINGS})
    return {
        f"area_ratio_{i}_{j}": float(areas[j - 1] / areas[i - 1]) for i, j in combinations(rings, 2)
    }

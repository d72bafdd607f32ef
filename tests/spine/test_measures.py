import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from neuromorph.phantoms import spines
from neuromorph.settings.features import FeatureSettings
from neuromorph.spine.measures import measure_spine

SIZES = ("length", "head_width", "neck_width")


def measure(spine, **options):
    return measure_spine(spine.mesh, spine.base, FeatureSettings(**options)).features


@pytest.mark.parametrize("bend", [0, 1])
@pytest.mark.parametrize(
    "sizes", [(1.4, 0.68, 0.2), (1.9, 0.27, 0.16), (0.8, 0.6, 0.25), (4, 0.5, 0.08)]
)
def test_generated_spines_give_back_their_sizes(sizes, bend):
    pose = Rotation.from_euler("xy", [1, 2])
    spine = spines.placed(spines.spine(*sizes, bend), pose, np.array([30.0, -8, 2]))
    features = measure(spine)
    assert [features[name] for name in SIZES] == pytest.approx(sizes, rel=0.05)
    assert features["neck_length"] == pytest.approx(spine.neck_length, abs=0.05 * spine.length)


def test_a_stubby_spine_has_no_neck():
    features = measure(spines.spine(0.7, 0.5, 0.62))
    assert features["neck_length"] == 0
    assert features["length"] == pytest.approx(0.7, rel=0.05)


def test_the_test_spine_has_the_volume_and_area_of_a_ball_on_a_tube():
    features = measure(spines.ball_on_tube())
    assert features["volume"] == pytest.approx(np.pi * (0.036 + 0.08**2 * 0.8), rel=0.03)
    assert features["area"] == pytest.approx(np.pi * (0.36 + 0.16 * 0.8), rel=0.02)
    assert features["volume_2"] == pytest.approx(np.pi * 0.08**2 * features["height_2"], rel=0.02)
    head_over_neck = (features["major_6"] / 0.08) ** 2
    assert features["area_ratio_2_6"] == pytest.approx(head_over_neck, rel=0.02)


def test_the_classic_measures_do_not_depend_on_the_regions():
    few, usual = (measure(spines.ball_on_tube(), regions=count) for count in (2, 7))
    assert [few[name] for name in SIZES] == [usual[name] for name in SIZES]


@pytest.mark.parametrize("seed", range(6))
def test_uneven_spines_have_ordered_measures(seed):
    [*_, spine] = spines.population(seed + 1, np.random.default_rng(seed), damaged=0)
    features = measure(spine)
    assert np.isfinite(list(features.values())).all()
    assert 0 < features["neck_width"] <= features["head_width"]
    assert 0 <= features["neck_length"] < features["length"]

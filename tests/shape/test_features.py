import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from trimesh import Trimesh, creation

from benchmarks.features_accuracy import against_published
from neuromorph.errors import InputError
from neuromorph.phantoms import spines
from neuromorph.settings.features import FeatureSettings
from neuromorph.shape.columns import Role, describe, describe_table, usual_names
from neuromorph.shape.features import measure_shape
from neuromorph.shape.stack import (
    RING_MEASURES,
    STRAIGHT,
    RingStack,
    count_regions,
    stack_columns,
    stack_features,
    swing,
)
from neuromorph.shape.volumes import region_volumes
from tests.builders import ball

SEEDS = st.integers(0, 2**32 - 1)
ORIGIN = np.zeros(3)
UNEVEN = spines.random_spine("mushroom", np.random.default_rng(3)).mesh


def measure(mesh, base=ORIGIN, **options):
    return measure_shape(mesh, np.asarray(base, dtype=float), FeatureSettings(**options))


def series(features, name):
    return np.array([v for key, v in features.items() if key.rpartition("_")[0] == name])


def test_the_rings_of_a_ball_are_its_parallels():
    shape = measure(ball(5, subdivisions=4), [0, 0, -5])
    angles = np.pi * np.arange(8) / 7
    for axis in ("major", "minor"):
        assert series(shape.features, axis) == pytest.approx(5 * np.sin(angles[1:-1]), rel=0.01)
    assert series(shape.features, "height") == pytest.approx(-5 * np.diff(np.cos(angles)), rel=0.03)
    assert shape.features["volume"] == pytest.approx(523.6, rel=0.005)
    assert shape.features["area"] == pytest.approx(314.16, rel=0.005)
    assert shape.notes == ()


def test_a_straight_round_shape_has_no_directions():
    features = measure(spines.ball_on_tube().mesh).features
    for name in ("turn", "tilt_azimuth", "roll"):
        assert not series(features, name).any()


def test_the_rings_of_an_elliptic_tube_have_its_semi_axes():
    tube = creation.cylinder(1, 4, sections=64).apply_scale([0.3, 0.15, 1])
    stack = measure(tube, [0, 0, -2]).stack
    assert (stack.major[3], stack.minor[3]) == pytest.approx((0.3, 0.15), rel=0.02)
    assert abs(stack.major_axes[3, 0]) == pytest.approx(1, abs=0.01)


def test_the_bends_of_an_arc_lie_in_one_plane_and_add_up():
    features = measure(spines.spine(4, 0.12, 0.1, bend=1.4).mesh).features
    assert series(features, "bend") == pytest.approx(np.full(6, 0.2), abs=0.03)
    assert series(features, "turn") == pytest.approx(np.zeros(6), abs=0.05)


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([1e-3, 1.0, 1e3]))
def test_features_ignore_place_and_pose_and_follow_scale(seed, scale):
    rng = np.random.default_rng(seed)
    turn, shift = Rotation.from_quat(rng.normal(size=4)), scale * rng.uniform(-1e5, 1e5, 3)
    moved = Trimesh(scale * turn.apply(UNEVEN.vertices) + shift, UNEVEN.faces, process=False)
    before, after = measure(UNEVEN).features, measure(moved, shift).features
    powers = {"µm": 1, "µm²": 2, "µm³": 3, "rad": 0}
    unscaled = {name: v / scale ** powers[describe(name).unit] for name, v in after.items()}
    assert unscaled == pytest.approx(before, rel=1e-3, abs=1e-4)


def test_another_triangulation_gives_the_same_lengths():
    before, after = measure(UNEVEN).features, measure(UNEVEN.subdivide()).features
    for name in ("height", "major", "minor"):
        assert series(after, name) == pytest.approx(series(before, name), rel=0.02)


def test_a_split_level_curve_follows_the_longer_limb_and_is_noted():
    trunk = spines.spine(3, 0.42, 0.4).mesh
    limb = creation.capsule(0.9, 0.15, count=[12, 12]).apply_translation([0, 0, 0.45])
    limb.apply_transform(creation.tf.rotation_matrix(np.pi / 2, [0, 1, 0]))
    shape = measure(trunk.union(limb.apply_translation([0, 0, 1])))
    assert "splits at ring" in shape.notes[0]
    assert shape.stack.minor[3:5] == pytest.approx(0.2, rel=0.05)
    assert np.abs(shape.stack.centres[3:, :2]).max() < 0.03


@pytest.mark.parametrize("regions", [2, 7, 30])
def test_any_number_of_regions_gives_values_within_their_limits(regions):
    features = measure(UNEVEN, regions=regions).features
    assert list(features) == [*stack_columns(regions), "volume", "area"]
    for name, value in features.items():
        assert describe(name).low <= value <= describe(name).high


def test_only_the_largest_piece_is_measured():
    shape = measure(ball(2) + ball(1, (9, 0, 0)), [0, 0, 2])
    assert shape.features["volume"] == pytest.approx(ball(2).volume)
    assert "20% of the area" in shape.notes[0]


def test_a_base_off_the_surface_is_noted_and_a_far_one_refused():
    assert "from the surface" in measure(ball(), [0, 0, 2]).notes[0]
    with pytest.raises(InputError, match="share a frame"):
        measure(ball(), [0, 0, 20])


def test_a_sheet_is_refused():
    with pytest.raises(InputError, match="flat"):
        measure(Trimesh(np.eye(3), [[0, 1, 2]], process=False))


def stack_from_features(features):
    """The columns' definitions, followed backward from the origin and +Z."""
    regions = count_regions(features.keys())
    frame, steps = np.eye(3), [np.array([0.0, 0.0, features["height_1"]])]
    for step in range(2, regions + 1):
        frame = frame @ swing(features[f"bend_{step}"], features[f"turn_{step}"])
        steps.append(features[f"height_{step}"] * frame[:, 2])
    path = np.cumsum(steps, axis=0)
    major, minor, tilt, azimuth, roll = (
        np.array([features[f"{name}_{ring}"] for ring in range(1, regions)], dtype=float)
        for name in RING_MEASURES
    )
    planes = np.array([swing(*angles) for angles in zip(tilt, azimuth, strict=True)])
    major_axes = np.cos(roll)[:, None] * planes[:, :, 0] + np.sin(roll)[:, None] * planes[:, :, 1]
    return RingStack(np.zeros(3), path[-1], path[:-1], planes[:, :, 2], major_axes, major, minor)


@given(SEEDS)
def test_features_determine_the_stack(seed):
    rng = np.random.default_rng(seed)
    path, frames = rng.normal(size=(8, 3)), Rotation.from_quat(rng.normal(size=(6, 4))).as_matrix()
    axes = frames[:, 2], frames[:, 0], rng.uniform(2, 3, 6), rng.uniform(0.5, 1.9, 6)
    stack = RingStack(path[0], path[-1], path[1:-1], *axes)
    features = stack_features(stack)
    assume(all(size > STRAIGHT for name, size in features.items() if name[:-2] in ("bend", "tilt")))
    rebuilt = stack_from_features(features)
    turn, error = Rotation.align_vectors(rebuilt.path, stack.path - stack.base)
    assert error < 1e-5
    assert turn.apply(stack.normals) == pytest.approx(rebuilt.normals, abs=1e-5)
    cosines = np.sum(turn.apply(stack.major_axes) * rebuilt.major_axes, axis=1)
    assert np.abs(cosines) == pytest.approx(np.ones(6))


def test_the_regions_of_a_cylinder_are_cylinders_between_two_cones():
    path = np.outer(np.arange(5.0), [0, 0, 1])
    axes = np.tile([0, 0, 1.0], (3, 1)), np.tile([1.0, 0, 0], (3, 1)), np.full(3, 2.0), np.ones(3)
    volumes = region_volumes(RingStack(path[0], path[-1], path[1:-1], *axes))
    assert volumes == pytest.approx(2 * np.pi * np.array([1 / 3, 1, 1, 1 / 3]))


def test_columns_are_known_in_any_letter_case():
    assert (describe("ROLL_3").period, describe("turn_2").period) == (np.pi, 2 * np.pi)
    assert describe("weight").role is Role.REAL
    assert usual_names(["H_1", "b_r_1", "b_r_1.1"]) == ["h_1", "B_r_1", "B_R_1"]
    assert usual_names(["Height 1", "Major 1", "minor-1"]) == ["height_1", "major_1", "minor_1"]


def test_a_length_is_derived_only_beside_rings():
    assert describe_table([*stack_columns(2), "length"])["length"].derived
    assert not describe_table(["forks", "length"])["length"].derived


@pytest.mark.usefixtures("data")
def test_real_somas_match_the_published_rows():
    assert next(against_published()).met

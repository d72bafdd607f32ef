import numpy as np
import pytest
from trimesh.transformations import rotation_matrix

from neuromorph.io.models.samplers import read_shape_model
from neuromorph.mesh.geodesics import distance_field
from neuromorph.phantoms.spines import spine
from neuromorph.shape.cage import subdivision
from neuromorph.shape.features import measure_shape
from neuromorph.shape.loft import with_likely_rolls
from neuromorph.shape.marching import level_moments
from neuromorph.shape.stack import canonical, stack_features
from neuromorph.shape.surface import build_surface


def drawn_stacks(count):
    sampler, rng = read_shape_model("human-spines").sampler, np.random.default_rng(0)
    drawn = sampler.draw(sampler.components.pick(sampler.weights, count, rng), rng)[0]
    return [with_likely_rolls(stack) for stack in drawn.stacks()]


@pytest.fixture(scope="module")
def stacks():
    return drawn_stacks(8)


def found_on(stack, matching):
    return measure_shape(build_surface(stack, matching=matching).mesh, [0, 0, 0]).features


def test_marching_is_within_a_hundredth_of_the_exact_distances(stacks):
    surface = build_surface(stacks[0], matching=0)
    exact = distance_field(surface.mesh, surface.vertices[0]).distances[: len(surface.vertices)]
    assert np.abs(surface.rough_field().distances - exact).mean() < 0.01 * exact.max()


def test_slight_moves_change_the_moments_as_marching_again_does(stacks):
    faces, foreseen, found = subdivision(13, 0).faces_upward, [], []
    for cage in (build_surface(stack, matching=0).cage for stack in stacks):
        stretch = 0.001 * cage * [0, 0, 1]
        before, after = level_moments(cage, faces, 7, stretch[None])
        foreseen.append(after - before)
        found.append(level_moments(cage + stretch, faces, 7)[0] - before)
    assert np.corrcoef(np.ravel(foreseen), np.ravel(found))[0, 1] > 0.99


def test_matching_at_least_halves_the_error_of_the_tilts():
    stacks = drawn_stacks(80)  # The median of a few is too unsteady to show it.

    def error(matching):
        pairs = ((stack_features(stack), found_on(stack, matching)) for stack in stacks)
        return np.median(
            [abs(a[f"tilt_{i}"] - b[f"tilt_{i}"]) for a, b in pairs for i in (1, 2, 3)]
        )

    assert error(10) < error(0) / 2


def test_a_flat_foot_comes_back_flat():
    stubby = spine(0.6, 0.7, 0.7)
    real = measure_shape(stubby.mesh, stubby.base)
    again = found_on(canonical(real.stack), 10)
    assert real.features["height_1"] < 0.01
    for name in ("height_1", "major_1", "volume"):
        assert again[name] == pytest.approx(real.features[name], rel=0.03)
    # On a dome the last step comes back 8% to 15% too long, whatever its size.
    assert again["height_7"] == pytest.approx(real.features["height_7"], rel=0.15)


def test_the_tilt_of_a_flat_foot_is_zero_wherever_it_lies():
    stubby, far = spine(0.6, 0.7, 0.7), np.array([812.3, -77.7, 41.9])
    moved = stubby.mesh.copy().apply_transform(rotation_matrix(1.0, [1, 2, 3], stubby.base))
    assert measure_shape(moved.apply_translation(far), stubby.base + far).features["tilt_1"] == 0

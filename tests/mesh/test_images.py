import numpy as np
import pytest
from scipy import ndimage

from neuromorph.errors import InputError
from neuromorph.mesh.contents import content_of
from neuromorph.mesh.images import AT_THE_EDGE, DARK_OBJECTS, find_objects
from neuromorph.settings.stack import StackSettings
from tests.builders import ball_voxels

SIZE = np.array([0.05, 0.05, 0.2])
BALL = 4 / 3 * np.pi


def objects_in(voxels, **settings):
    return find_objects(voxels.T, SIZE, np.zeros(3), StackSettings(**settings))


def imaged(mask, noise, blur=0.1):
    blurred = ndimage.gaussian_filter(mask * 150.0, blur / SIZE[::-1]) + 30
    return np.random.default_rng(0).normal(blurred, noise).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("noise", [None, 0, 5, 20])
def test_a_ball_has_its_volume_as_a_mask_and_under_blur_and_noise(noise):
    voxels = ball_voxels().astype(np.uint8) if noise is None else imaged(ball_voxels(), noise)
    [found] = objects_in(voxels)
    assert found.mesh.is_watertight
    assert found.mesh.volume == pytest.approx(BALL, rel=0.05)
    assert AT_THE_EDGE not in found.notes


def test_a_small_object_is_found_in_a_large_noisy_stack():
    [found] = objects_in(imaged(ball_voxels(radii=(0.4,) * 3, half=4), noise=25, blur=0.05))
    assert found.mesh.volume == pytest.approx(BALL * 0.4**3, rel=0.2)


def test_the_axes_keep_their_order():
    [found] = objects_in(ball_voxels(radii=(0.5, 1, 1.4)).astype(np.uint8))
    assert found.mesh.extents == pytest.approx((1, 2, 2.8), rel=0.06)


def test_a_higher_threshold_gives_a_smaller_object():
    voxels = imaged(ball_voxels(), noise=0)
    low, high = (objects_in(voxels, threshold=level)[0].mesh.volume for level in (60, 150))
    assert high < BALL < low
    with pytest.raises(InputError, match="outside its intensities"):
        objects_in(voxels, threshold=500)


def test_each_label_is_an_object_and_one_at_the_edge_is_noted():
    labels = np.zeros((12, 40, 40), dtype=np.uint64)
    labels[2:8, 5:25, 5:20], labels[2:8, 5:25, 20:] = 7, 2**40
    assert content_of(labels) == "labels"
    inner, outer = objects_in(labels)
    assert (inner.label, inner.notes) == (7, ())
    assert (outer.label, outer.notes) == (2**40, (AT_THE_EDGE,))
    assert outer.mesh.is_watertight
    assert inner.mesh.volume == pytest.approx(6 * 20 * 15 * SIZE.prod(), rel=0.08)


def test_a_blank_stack_is_refused():
    with pytest.raises(InputError, match="shows nothing"):
        objects_in(np.zeros((4, 4, 4)))


@pytest.mark.parametrize("slices", [1, 2, 3, 6])
@pytest.mark.parametrize("width", [3, 7, 20])
def test_a_thin_label_is_a_label_and_keeps_its_volume(slices, width):
    labels = np.zeros((10, 30, 60), dtype=np.uint8)
    for label in (1, 2):
        labels[2 : 2 + slices, 4 : 4 + width, 25 * label - 20 : 25 * label - 20 + width] = label
    volumes = [found.mesh.volume for found in objects_in(labels)]
    assert volumes == pytest.approx([slices * width**2 * SIZE.prod()] * 2, rel=0.05)


@pytest.mark.parametrize(("inside", "outside"), [(1, 2), (0, 255), (2, 1), (0, -1)])
def test_the_background_of_a_mask_is_what_surrounds_the_rest(inside, outside):
    [found] = objects_in(np.where(ball_voxels(), inside, outside))
    assert found.mesh.volume == pytest.approx(BALL, rel=0.05)
    assert f"the value {outside} surrounds" in found.notes[0]


@pytest.mark.parametrize("background", [1, 255])
def test_labels_may_have_another_background_than_zero(background):
    labels = np.full((10, 30, 60), background, dtype=np.uint8)
    labels[2:8, 5:20, 5:20], labels[2:8, 5:20, 30:50] = 2, 3
    assert [found.label for found in objects_in(labels)] == [2, 3]


def test_an_object_that_fills_its_crop_is_no_background():
    [found] = objects_in(ball_voxels(half=0.85).astype(np.uint8))
    assert found.mesh.volume > 0.8 * BALL


def test_a_mask_of_two_equal_halves_needs_its_background_named():
    halves = np.repeat([1, 2], 500).reshape(10, 10, 10)
    with pytest.raises(InputError, match=r"stack\.background"):
        objects_in(halves)
    assert objects_in(halves, background=2)[0].mesh.center_mass[2] < 5 * SIZE[2]


@pytest.mark.parametrize("threshold", [None, 150])
def test_dark_objects_on_a_bright_ground_are_found_with_a_note(threshold):
    [found] = objects_in(255 - imaged(ball_voxels(), noise=5), threshold=threshold)
    assert found.mesh.volume == pytest.approx(BALL, rel=0.05)
    assert (found.notes, found.threshold) == ((DARK_OBJECTS,), pytest.approx(150, abs=10))


def test_a_black_margin_is_no_dark_object():
    voxels = imaged(ball_voxels(), noise=5).astype(np.uint16) + 2000
    voxels[:, :4] = 0
    assert DARK_OBJECTS not in objects_in(voxels, threshold=2105)[0].notes

import numpy as np
import pytest
from scipy import ndimage

from neuromorph.errors import InputError
from neuromorph.mesh.images import AT_THE_EDGE, content_of, find_objects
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

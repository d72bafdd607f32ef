import numpy as np
import pandas as pd
import pytest
import tifffile

from neuromorph import api
from neuromorph.imaging.detect import detect_stack_spines
from neuromorph.phantoms.stacks import TWO_PHOTON, dendrite_scene, imaged
from neuromorph.pipeline.stages.segment_stack import is_image
from neuromorph.settings.stack import StackSettings

SPINES = api.Settings(kind="spine", jobs=1, voxel_size=TWO_PHOTON.voxel_size)


@pytest.fixture(scope="module")
def voxels():
    rng = np.random.default_rng(3)
    return imaged(dendrite_scene(rng, length=10, density=0.5, steepest=30), TWO_PHOTON, rng)


def saved(path, *channels):
    tifffile.imwrite(path, np.stack([each.T for each in channels], axis=1), imagej=True)
    return path


def test_the_command_gives_the_functions_spines_in_each_channel_with_a_picture(tmp_path, voxels):
    result = api.segment(saved(tmp_path / "d.tif", voxels, voxels // 2), tmp_path / "out", SPINES)
    table = pd.read_csv(tmp_path / "out" / "spines.csv")
    expected = pd.DataFrame(detect_stack_spines(voxels, TWO_PHOTON.voxel_size).spine_rows("d"))
    assert not result.failures
    for column in ("x", "y", "z", "confidence", "intensity"):
        assert table[column].tolist() == pytest.approx(expected[column].tolist(), abs=1e-3)
    assert table["intensity_2"].tolist() == pytest.approx(table["intensity"].tolist(), rel=0.1)
    assert (tmp_path / "out" / "_checks" / "d.spines.png").read_bytes().startswith(b"\x89PNG")


def test_masks_small_fields_and_a_given_threshold_keep_the_route_by_one_level(tmp_path, voxels):
    whole = saved(tmp_path / "whole.tif", voxels)
    assert is_image(whole, SPINES)
    assert not is_image(whole, SPINES.replace(stack=StackSettings(threshold=50)))
    assert not is_image(saved(tmp_path / "mask.tif", (voxels > 60).astype(np.uint8)), SPINES)
    assert not is_image(saved(tmp_path / "small.tif", voxels[:25, 10:35]), SPINES)

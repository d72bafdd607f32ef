import numpy as np
import pytest
import tifffile

from neuromorph.errors import InputError
from neuromorph.io.stacks.ims import read_ims
from neuromorph.io.stacks.tiff import read_tiff
from neuromorph.settings.limits import Limits
from neuromorph.settings.stack import StackSettings
from tests.builders import write_imagej, write_ims

ANY = StackSettings()
SIZE = (0.05, 0.1, 0.2)
VOXELS = np.arange(5 * 6 * 7, dtype=np.uint8).reshape(5, 6, 7)


@pytest.mark.parametrize(
    ("unit", "factor"), [("um", 1), ("micron", 1), ("\\u00B5m", 1), ("nm", 1e3)]
)
def test_imagej_sizes_are_given_in_microns_along_x_y_z(tmp_path, unit, factor):
    stack = read_tiff(
        write_imagej(tmp_path / "a.tif", VOXELS, np.multiply(SIZE, factor), unit), ANY
    )
    assert stack.voxel_size == pytest.approx(SIZE)
    assert (stack.voxels == VOXELS.T).all()


def test_ome_sizes_may_differ_in_unit(tmp_path):
    sizes = {"PhysicalSizeX": 0.05, "PhysicalSizeY": 0.1, "PhysicalSizeZ": 200}
    metadata = {"axes": "ZYX", "PhysicalSizeZUnit": "nm"} | sizes
    tifffile.imwrite(tmp_path / "a.ome.tif", VOXELS, metadata=metadata, compression="lzw")
    assert read_tiff(tmp_path / "a.ome.tif", ANY).voxel_size == pytest.approx(SIZE)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"resolution": (72, 72), "resolutionunit": "inch"},
        {"imagej": True},
        {"imagej": True, "resolution": (20, 20), "metadata": {"unit": "um", "axes": "ZYX"}},
        {"imagej": True, "metadata": {"unit": "pixel", "spacing": 1, "axes": "ZYX"}},
        {"ome": True},
    ],
)
def test_a_voxel_size_is_never_made_up(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", VOXELS, **options)
    stack = read_tiff(tmp_path / "a.tif", ANY)
    assert stack.voxel_size is None
    assert (stack.voxels == VOXELS.T).all()


def test_slices_saved_one_by_one_make_a_stack(tmp_path):
    for plane in VOXELS:
        tifffile.imwrite(tmp_path / "a.tif", plane, append=True)
    assert (read_tiff(tmp_path / "a.tif", ANY).voxels == VOXELS.T).all()


def test_the_channel_and_time_point_are_chosen_or_noted(tmp_path):
    hyperstack = np.random.default_rng(0).integers(0, 255, (2, 5, 3, 6, 7), dtype=np.uint8)
    path = write_imagej(tmp_path / "a.tif", hyperstack, axes="TZCYX")
    chosen = read_tiff(path, StackSettings(channel=3, time_point=2))
    assert (chosen.voxels == hyperstack[1, :, 2].T).all()
    assert not chosen.notes
    assert "channel 1 of 3" in read_tiff(path, ANY).notes[1]
    with pytest.raises(InputError, match="no channel 4"):
        read_tiff(path, StackSettings(channel=4))


def test_colours_count_as_channels(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([VOXELS * 0, VOXELS, VOXELS * 0], axis=-1))
    assert (read_tiff(tmp_path / "a.tif", StackSettings(channel=2)).voxels == VOXELS.T).all()


def test_an_imaris_stack_loses_its_padding_and_keeps_its_place(tmp_path):
    path = write_ims(tmp_path / "a.ims", [VOXELS * 0, VOXELS], SIZE, corner=(-100, 2000, 5))
    stack = read_ims(path, StackSettings(channel=2))
    assert (stack.voxels == VOXELS.T).all()
    assert stack.voxel_size == pytest.approx(SIZE)
    assert stack.origin == pytest.approx((-99.975, 2000.05, 5.1))


def test_bad_stacks_are_refused_with_their_cause(tmp_path):
    path = write_imagej(tmp_path / "a.tif", np.ones((20, 30, 30), np.uint8))
    with pytest.raises(InputError, match=r"limits\.voxels"):
        read_tiff(path, ANY, Limits(voxels=1000))
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="cut short"):
        read_tiff(path, ANY)
    with pytest.raises(InputError, match="not a readable Imaris"):
        read_ims(path, ANY)
    tifffile.imwrite(path, VOXELS[0])
    with pytest.raises(InputError, match="single image"):
        read_tiff(path, ANY)

import json
import shutil
import tracemalloc

import h5py
import hdf5plugin
import numpy as np
import pytest
import tifffile

from neuromorph.errors import InputError
from neuromorph.io.containers import companions
from neuromorph.io.stacks import calibrated, read_channels, read_stack
from neuromorph.settings.limits import Limits
from neuromorph.settings.stack import StackSettings
from tests.builders import ball_voxels, write_imagej, write_ims

ANY = StackSettings()
SIZE = (0.05, 0.1, 0.2)
VOXELS = np.arange(5 * 6 * 7, dtype=np.uint8).reshape(5, 6, 7)


@pytest.mark.parametrize(
    ("unit", "factor"), [("um", 1), ("micron", 1), ("\\u00B5m", 1), ("nm", 1e3)]
)
def test_imagej_sizes_are_given_in_microns_along_x_y_z(tmp_path, unit, factor):
    stack = read_stack(
        write_imagej(tmp_path / "a.tif", VOXELS, np.multiply(SIZE, factor), unit), ANY
    )
    assert stack.voxel_size == pytest.approx(SIZE)
    assert (stack.voxels == VOXELS.T).all()


def test_ome_sizes_may_differ_in_unit(tmp_path):
    sizes = {"PhysicalSizeX": 0.05, "PhysicalSizeY": 0.1, "PhysicalSizeZ": 200}
    metadata = {"axes": "ZYX", "PhysicalSizeZUnit": "nm"} | sizes
    tifffile.imwrite(tmp_path / "a.ome.tif", VOXELS, metadata=metadata, compression="lzw")
    assert read_stack(tmp_path / "a.ome.tif", ANY).voxel_size == pytest.approx(SIZE)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"resolution": (72, 72), "resolutionunit": "inch"},
        {"imagej": True},
        {"imagej": True, "resolution": (72, 72), "metadata": {"unit": "inch", "axes": "ZYX"}},
        {"imagej": True, "resolution": (0.02, 0.02), "metadata": {"unit": "nm", "axes": "ZYX"}},
        {"metadata": {"spacing": 0.5, "unit": "um"}},
        {"imagej": True, "metadata": {"unit": "pixel", "spacing": 1, "axes": "ZYX"}},
        {"ome": True},
    ],
)
def test_a_voxel_size_is_never_made_up(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", VOXELS, **options)
    stack = read_stack(tmp_path / "a.tif", ANY)
    assert stack.voxel_size is None
    assert (stack.voxels == VOXELS.T).all()


def test_slices_saved_one_by_one_make_a_stack(tmp_path):
    for plane in VOXELS:
        tifffile.imwrite(tmp_path / "a.tif", plane, append=True)
    assert (read_stack(tmp_path / "a.tif", ANY).voxels == VOXELS.T).all()


def test_the_channel_and_time_point_are_chosen_or_noted(tmp_path):
    hyperstack = np.random.default_rng(0).integers(0, 255, (2, 5, 3, 6, 7), dtype=np.uint8)
    path = write_imagej(tmp_path / "a.tif", hyperstack, axes="TZCYX")
    chosen = read_stack(path, StackSettings(channel=3, time_point=2))
    assert (chosen.voxels == hyperstack[1, :, 2].T).all()
    assert not chosen.notes
    assert "channel 1 of 3" in read_stack(path, ANY).notes[1]
    with pytest.raises(InputError, match="no channel 4"):
        read_stack(path, StackSettings(channel=4))


def test_colours_count_as_channels(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([VOXELS * 0, VOXELS, VOXELS * 0], axis=-1))
    assert (read_stack(tmp_path / "a.tif", StackSettings(channel=2)).voxels == VOXELS.T).all()


def test_an_imaris_stack_loses_its_padding_and_keeps_its_place(tmp_path):
    path = write_ims(tmp_path / "a.ims", [VOXELS * 0, VOXELS], SIZE, corner=(-100, 2000, 5))
    stack = read_stack(path, StackSettings(channel=2))
    assert (stack.voxels == VOXELS.T).all()
    assert stack.voxel_size == pytest.approx(SIZE)
    assert stack.origin == pytest.approx((-99.975, 2000.05, 5.1))


def test_bad_stacks_are_refused_with_their_cause(tmp_path):
    path = write_imagej(tmp_path / "a.tif", np.ones((20, 30, 30), np.uint8))
    with pytest.raises(InputError, match=r"limits\.voxels"):
        read_stack(path, ANY, Limits(voxels=1000))
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="cut short"):
        read_stack(path, ANY)
    with pytest.raises(InputError, match="not a readable Imaris"):
        read_stack(shutil.copy(path, tmp_path / "a.ims"), ANY)
    tifffile.imwrite(path, VOXELS[0])
    with pytest.raises(InputError, match="single image"):
        read_stack(path, ANY)


def write_described(path, description, voxels=VOXELS, **options):
    tifffile.imwrite(
        path, voxels, description=description, metadata=None, photometric="minisblack", **options
    )
    return path


@pytest.mark.parametrize(
    ("description", "per_unit"),
    [
        (f"ImageJ=1.54f\nimages=5\nslices=5\nunit=inch\nspacing={0.2 / 25400}", 25400),
        ("ImageJ=1.54f\nimages=5\nslices=5\nunit=cm\nspacing=2e-5", 1e4),
        ("ImageJ=1.54f\nimages=5\nslices=5\nunit=microns\nzunit=nm\nspacing=-200", 1),
        (json.dumps({"shape": [5, 6, 7], "spacing": 0.2, "unit": "µm"}), 1),
        (json.dumps({"shape": [5, 6, 7], "spacing": [200, 100, 50], "unit": "nm"}), 72),
        (json.dumps({"voxel_size": [0.2, 0.1, 0.05], "units": "micrometer"}), 72),
    ],
)
def test_a_stated_voxel_size_is_honoured_in_any_unit(tmp_path, description, per_unit):
    resolution = (per_unit / SIZE[0], per_unit / SIZE[1])
    path = write_described(tmp_path / "a.tif", description, resolution=resolution)
    assert read_stack(path, ANY).voxel_size == pytest.approx(SIZE)


def test_imagej_leaves_out_a_spacing_of_one_and_counts_its_origin_in_voxels(tmp_path):
    description = "ImageJ=1.54f\nimages=5\nslices=5\nunit=um\nxorigin=10\nzorigin=-3"
    stack = read_stack(write_described(tmp_path / "a.tif", description, resolution=(2, 2)), ANY)
    assert (stack.voxel_size, stack.origin) == ((0.5, 0.5, 1), (-5, 0, 3))
    assert "no spacing of slices" in calibrated(stack, None).notes[0]
    assert not calibrated(stack, SIZE).notes


@pytest.mark.parametrize("slices", [3, 4])
@pytest.mark.parametrize("options", [{"byteorder": ">"}, {"compression": "zlib"}])
def test_a_few_slices_are_no_colours(tmp_path, slices, options):
    voxels = VOXELS[:slices].astype(np.uint16) * 100
    stored = {"photometric": "rgb", "planarconfig": "separate", "metadata": {"axes": "ZYX"}}
    tifffile.imwrite(tmp_path / "a.tif", voxels, **stored, **options)
    assert (read_stack(tmp_path / "a.tif", ANY).voxels == voxels.T).all()


def write_ome(path, axes, images=1):
    sizes = dict(zip(("PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeZ"), SIZE, strict=True))
    with tifffile.TiffWriter(path) as tiff:
        for voxels in VOXELS if images > 1 else [VOXELS]:
            tiff.write(voxels, metadata={"axes": axes} | sizes)
    return path


@pytest.mark.parametrize(("axes", "count", "what"), [("CYX", 1, "channels"), ("YX", 5, "images")])
def test_omes_channels_and_positions_are_slices_only_on_request(tmp_path, axes, count, what):
    path = write_ome(tmp_path / "a.ome.tif", axes, count)
    with pytest.raises(InputError, match=f"only one slice, of 5 {what}.*stack.slices={what}"):
        read_stack(path, ANY)
    stack = read_stack(path, StackSettings(slices=what))
    assert (stack.voxels == VOXELS.T).all()
    assert not stack.notes


def test_times_are_taken_as_slices_with_a_note(tmp_path):
    stack = read_stack(write_ome(tmp_path / "a.ome.tif", "TYX"), ANY)
    assert "5 time points were taken as slices" in stack.notes[0]


def ome_xml(images, own=None):
    """`images` are lists of the files that hold two slices each."""
    text = f'<?xml version="1.0"?><OME xmlns="http://x/OME/2016-06" UUID="urn:uuid:{own}">'
    for files in images:
        text += (
            '<Image><Pixels DimensionOrder="XYZCT" Type="uint8" SizeX="7" SizeY="6" SizeC="1" '
            f'SizeT="1" SizeZ="{2 * len(files)}">'
        )
        for i, name in enumerate(files):
            link = f'<UUID FileName="{name}">urn:uuid:{name}</UUID>'
            text += f'<TiffData FirstZ="{2 * i}" IFD="0" PlaneCount="2">{link}</TiffData>'
        text += "</Pixels></Image>"
    return text + "</OME>"


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("bigtiff", [False, True])
def test_an_ome_image_may_lie_in_several_files(tmp_path, apart, bigtiff):
    names, notes = ["a.ome.tif", "b.ome.tif"], tmp_path / "x.companion.ome"
    notes.write_text(ome_xml([names]))
    for name, voxels in zip(names, (VOXELS[:2], VOXELS[2:4]), strict=True):
        link = ome_xml([], name).replace("</", f'<BinaryOnly MetadataFile="{notes.name}"/></')
        description = link if apart else ome_xml([names], name)
        write_described(tmp_path / name, description, voxels, bigtiff=bigtiff)
    first, second = (tmp_path / name for name in names)
    assert companions(first) == [second] + [notes] * apart
    assert (read_stack(second, ANY).voxels == VOXELS[:4].T).all()
    second.unlink()
    with pytest.raises(InputError, match=r"b\.ome\.tif, which is missing"):
        read_stack(first, ANY)


def test_files_that_describe_each_others_positions_stay_apart(tmp_path):
    names = ["a.ome.tif", "b.ome.tif"]
    for name, voxels in zip(names, (VOXELS[:2], VOXELS[2:4]), strict=True):
        write_described(tmp_path / name, ome_xml([[each] for each in names], name), voxels)
    assert companions(tmp_path / names[0]) == []
    assert (read_stack(tmp_path / names[1], ANY).voxels == VOXELS[2:4].T).all()
    (tmp_path / names[0]).unlink()
    assert (read_stack(tmp_path / names[1], ANY).voxels == VOXELS[2:4].T).all()


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True, "compression": "zlib"}])
def test_only_the_chosen_channel_and_time_are_loaded(tmp_path, options):
    hyperstack = np.zeros((10, 4, 4, 256, 256), np.uint8)
    hyperstack[6, :, 2] = 1
    tifffile.imwrite(tmp_path / "a.tif", hyperstack, metadata={"axes": "TZCYX"}, **options)
    chosen = StackSettings(channel=3, time_point=7)
    assert read_stack(tmp_path / "a.tif", chosen, Limits(voxels=4 * 256**2)).voxels.all()
    tracemalloc.start()
    read_stack(tmp_path / "a.tif", chosen)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < hyperstack.nbytes / 8


def noisy(signal, seed=0):
    return np.random.default_rng(seed).normal(20 + signal, 4).astype(np.uint8)


@pytest.mark.parametrize("axes", ["ZCYX", "ZYXS"])
def test_the_channel_that_holds_the_signal_is_taken(tmp_path, axes):
    channels = [noisy(ball_voxels() * height, height) for height in (0, 100, 3)]
    voxels = np.stack(channels, axis=1 if axes == "ZCYX" else 3)
    path = write_imagej(tmp_path / "a.tif", voxels, axes=axes)
    stack = read_stack(path, ANY)
    assert (stack.voxels == channels[1].T).all()
    assert "channel 2 of 3" in stack.notes[-1]
    assert np.array_equal([each.voxels.T for each in read_channels(path, ANY)], channels)


@pytest.mark.parametrize("background", [0, 255])
def test_flat_colours_are_labels(tmp_path, background):
    voxels = np.full((6, 20, 40, 3), background, np.uint8)
    for i, colour in enumerate([(255, 0, 0), (0, 0, 255), (255, 0, 255)]):
        voxels[2:4, 5:12, 3 + 10 * i : 10 + 10 * i] = colour
    stack = read_stack(write_imagej(tmp_path / "a.tif", voxels, axes="ZYXS"), ANY)
    assert np.bincount(stack.voxels.ravel())[1:].tolist() == [98] * 3
    assert "taken as labels" in stack.notes[0]


def test_an_imaris_stack_may_be_compressed_with_lz4(tmp_path):
    path = write_ims(tmp_path / "a.ims", [VOXELS], SIZE, corner=(0, 0, 0))
    with h5py.File(path, "r+") as file:
        channel = file["DataSet/ResolutionLevel 0/TimePoint 0/Channel 0"]
        channel.create_dataset("Data", data=channel.pop("Data")[:], **hdf5plugin.LZ4())
    assert (read_stack(path, ANY).voxels == VOXELS.T).all()

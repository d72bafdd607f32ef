import numpy as np
import pytest
from trimesh import creation

from neuromorph.io.containers import holds_objects
from neuromorph.io.meshes.vrml.files import read_measurement_points
from neuromorph.io.objects import read_objects
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.spine.labelled import is_labelled, labelled_dendrite
from tests.builders import VRML_HEADER, ball, vrml_objects, write_imagej

SPINES = Settings(kind="spine")
SMALL, LARGE = ball(0.3, subdivisions=1), ball(0.5, (3, 0, 0), subdivisions=1)


def obj_text(parts):
    lines, count = [], 1
    for heading, mesh in parts:
        lines += [heading, *("v {} {} {}".format(*vertex) for vertex in mesh.vertices)]
        lines += ["f {} {} {}".format(*face) for face in mesh.faces + count]
        count += len(mesh.vertices)
    return "\n".join(lines)


def volumes(path, settings=DEFAULTS):
    return {found.name: found.mesh.volume for found in read_objects(path, settings).objects}


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        (("o a", "o b"), ("a", "b")),
        (("g a", "g b"), ("a", "b")),
        (("o a\ng skin", "o b\ng skin"), ("a", "b")),
        (("o ../x", "o ../x"), ("__x_1", "__x_2")),
    ],
)
def test_the_objects_of_an_obj_file_are_parted_unless_told_otherwise(tmp_path, headings, names):
    (path := tmp_path / "a.obj").write_text(obj_text(zip(headings, (SMALL, LARGE), strict=True)))
    assert holds_objects(path, DEFAULTS)
    assert volumes(path) == pytest.approx(
        dict(zip(names, (SMALL.volume, LARGE.volume), strict=True))
    )
    as_one = Settings(vrml={"objects": "file"})
    assert volumes(path, as_one) == pytest.approx({"": SMALL.volume + LARGE.volume})


def test_groups_of_one_surface_stay_one_object(tmp_path):
    lines = obj_text([("g top", SMALL)]).split("\n")
    (path := tmp_path / "a.obj").write_text("\n".join([*lines[:-30], "g bottom", *lines[-30:]]))
    assert volumes(path) == pytest.approx({"": SMALL.volume})


def test_imaris_shaft_segments_are_no_spines(tmp_path):
    named = {"FilamentSegment600000000": LARGE, "FilamentSegment700000000": SMALL}
    (path := tmp_path / "a.wrl").write_text(vrml_objects(named))
    assert volumes(path, SPINES) == pytest.approx({"": SMALL.volume}, rel=1e-3)
    assert read_objects(path, SPINES).objects[0].base is None  # That shaft is far away.
    assert len(volumes(path)) == 2


def test_a_point_set_holds_measurement_points(tmp_path):
    shape = "Shape { geometry PointSet { coord Coordinate { point [ 1 2 3, 4 5 6 ] } } }"
    moved = f"Transform {{ translation 10 0 0 children {shape} }}"
    (path := tmp_path / "a.wrl").write_text(VRML_HEADER + moved)
    assert read_measurement_points(path).tolist() == [[11, 2, 3], [14, 5, 6]]


def labelled_stack(path, shaft, spines):
    z, y, x = np.indices((15, 36, 84)) * 0.1
    voxels = np.zeros(x.shape, np.uint8)
    for i, label in enumerate(spines):
        voxels[(np.hypot(x - 1.5 - 1.5 * i, z - 0.7) < 0.25) & (y > 1) & (y < 2.5)] = label
    voxels[(np.hypot(y - 1, z - 0.7) < 0.45) & (x > 0.2) & (x < 8.1)] = shaft
    return write_imagej(path, voxels, (0.1, 0.1, 0.1)), np.isin(voxels, spines).sum() * 0.001


@pytest.mark.parametrize(("shaft", "spines"), [(2, [1] * 4), (1, [255] * 4), (1, [2, 3, 4, 5])])
def test_labels_that_tell_spines_from_their_shaft_are_followed(tmp_path, shaft, spines):
    path, volume = labelled_stack(tmp_path / "a.tif", shaft, spines)
    contents = read_objects(path, SPINES)
    assert [each.mesh.volume for each in contents.objects] == pytest.approx(
        [volume / 4] * 4, rel=0.1
    )
    bases = np.array([each.base for each in contents.objects])
    assert bases == pytest.approx(np.array([[1.5 * i, 1.45, 0.7] for i in range(1, 5)]), abs=0.1)
    assert f"label_{shaft}" in contents.notes[0]


def test_a_labelled_dendrite_has_the_given_spines_and_a_length(tmp_path):
    path, volume = labelled_stack(tmp_path / "a.tif", 2, [1] * 4)
    [whole] = read_objects(path, SPINES, whole_dendrite=True).objects
    assert is_labelled(whole.mesh, whole.details)
    assert not is_labelled(SMALL, whole.details)
    dendrite = labelled_dendrite(whole.mesh, whole.details)
    assert [spine.mesh.volume for spine in dendrite.spines] == pytest.approx(
        [volume / 4] * 4, rel=0.1
    )
    assert dendrite.length == pytest.approx(7.8, rel=0.1)


def test_a_long_spine_among_short_ones_is_no_shaft(tmp_path):
    long = creation.cylinder(0.1, 6).apply_translation((9, 0, 0))
    (path := tmp_path / "a.obj").write_text(
        obj_text([("o a", SMALL), ("o b", LARGE), ("o c", long)])
    )
    assert list(volumes(path, SPINES)) == ["a", "b", "c"]

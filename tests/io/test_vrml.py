import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.io.meshes.vrml.files import read_measurement_points, read_vrml
from tests.builders import VRML_HEADER, ball, vrml_objects, vrml_points, vrml_shape

CUBE = """Shape { geometry IndexedFaceSet {
  coord Coordinate { point [ 0 0 0, 1 0 0, 1 1 0, 0 1 0, # a comment with ] and {
                             0,0,1,, 1 0 1 1 1 1 0 1 1, ] }
  coordIndex [ 0 3 2 1 -1, 4 5 6 7 -1, 0 1 5 4 -1, 1 2 6 5 -1, 2 3 7 6 -1, 3 0 4 7 ] } }
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("vrml") / "export.wrl"

    def read_text(text, header=VRML_HEADER, **options):
        path.write_text(header + text)
        return read_vrml(path, **options)

    return read_text


def test_quads_odd_commas_and_comments_give_the_exact_volume(read):
    [cube] = read(CUBE).objects.values()
    assert cube.is_watertight
    assert cube.volume == pytest.approx(1)


def test_nested_transforms_and_use_give_named_objects_in_world_coordinates(read):
    objects = read(f"""
        DEF first Transform {{ translation 10 0 0 children DEF cube {CUBE} }}
        DEF second Transform {{ translation 0 -500 0 rotation 0 0 1 {np.pi / 2}
            children [ Transform {{ scale 2 3 4 children [ USE cube ] }} ] }}""").objects
    assert list(objects) == ["first", "second"]
    assert objects["first"].bounds == pytest.approx(np.array([[10, 0, 0], [11, 1, 1]]))
    assert objects["second"].bounds == pytest.approx(np.array([[-3, -500, 0], [0, -498, 4]]))


@given(st.integers(0, 1000), st.booleans())
def test_any_transform_places_the_vertices_and_keeps_the_surface_outward(read, seed, mirrored):
    rng = np.random.default_rng(seed)
    turn, (move, centre) = Rotation.from_quat(rng.normal(size=4)), rng.normal(size=(2, 3))
    scale = rng.uniform(0.5, 2, 3) * [-1 if mirrored else 1, 1, 1]
    rotation = [*turn.as_rotvec(), turn.magnitude()]
    fields = {"translation": move, "center": centre, "scale": scale, "rotation": rotation}
    text = " ".join(f"{name} {' '.join(map(str, values))}" for name, values in fields.items())
    source = ball(subdivisions=0)
    [mesh] = read(f"Transform {{ children {vrml_shape(source)} {text} }}").objects.values()
    expected = turn.apply((source.vertices - centre) * scale) + centre + move
    assert mesh.vertices == pytest.approx(expected, abs=1e-6)
    assert mesh.volume > 0


@given(st.lists(st.sampled_from([" ", ",", "\t", "\r\n", " # ] } note\n"]), min_size=1))
def test_any_separator_stands_for_a_space(read, separators):
    words = vrml_shape(ball(subdivisions=0)).replace(",", " ").split()
    text = "".join(word + separators[i % len(separators)] for i, word in enumerate(words))
    [mesh] = read(text).objects.values()
    assert mesh.volume == pytest.approx(ball(subdivisions=0).volume)


def test_shapes_that_share_one_list_of_points_keep_only_their_own(read):
    a, b = ball(1, (500, 0, 0)), ball(2, (510, 0, 0))
    points = " ".join(map(str, np.vstack([a.vertices, b.vertices, [0, 0, 0]]).ravel()))
    first = vrml_shape(a, f"DEF _1 Coordinate {{ point [ {points} ] }}")
    empty = "Shape { geometry IndexedFaceSet { coord USE _1 coordIndex [ ] } } Shape { }"
    objects = read(first + empty + vrml_shape(b, "USE _1", first=len(a.vertices))).objects
    assert [len(mesh.vertices) for mesh in objects.values()] == [162, 162]
    assert objects["object_2"].volume == pytest.approx(b.volume)


def test_a_face_that_reaches_a_stray_origin_is_dropped(read):
    far = ball(1, (500, 0, 0))
    stray = Trimesh([*far.vertices, (0, 0, 0)], [*far.faces, (0, 1, 162)], process=False)
    [mesh] = read(vrml_shape(stray)).objects.values()
    assert mesh.bounds == pytest.approx(far.bounds)


def test_clockwise_faces_are_turned(read):
    inward = Trimesh(ball().vertices, ball().faces[:, ::-1], process=False)
    [mesh] = read(vrml_shape(inward, extra="ccw FALSE solid TRUE")).objects.values()
    assert mesh.volume > 0


def test_overlapping_shapes_of_a_group_are_one_object_and_the_others_are_not(read):
    shapes = "".join(vrml_shape(ball(1, (x, 0, 0))) for x in (0, 1.5, 4, 8))
    text = f"DEF spines Group {{ children [ {shapes} ] }}"
    faces = {name: len(mesh.faces) for name, mesh in read(text).objects.items()}
    assert faces == {"spines_1": 640, "spines_2": 320, "spines_3": 320}
    assert len(read(text, objects="shapes").objects) == 4
    assert len(read(text, objects="groups").objects) == 1


def test_a_loose_head_stays_with_the_spine_that_it_is_named_with(read):
    pieces = vrml_shape(ball()) + vrml_shape(ball(1, (2.5, 0, 0)))
    text = f"DEF a Group {{ children [ {pieces} ] }} DEF b Group {{ children {CUBE} }}"
    assert list(read(text).objects) == ["a", "b"]


def test_a_surface_that_is_switched_off_is_left_out_with_a_note(read):
    export = read(f"DEF on {CUBE} Switch {{ whichChoice -1 choice DEF off {CUBE} }}")
    assert list(export.objects) == ["on"]
    assert "switched off" in export.notes[0]


def test_routes_prototypes_and_strings_are_stepped_over(read):
    other = """WorldInfo { title "a } \\" #" info [ "x", "y" ] } ROUTE a.b TO c.d
        PROTO P [ field SFFloat f 1 ] { Group { } } Script { field SFBool x TRUE }"""
    assert len(read(other + CUBE).objects) == 1


def test_names_cannot_leave_the_folder_or_collide(read):
    names = ["../../up", "/root", "Same", "same", "same_1"]
    found = list(read("".join(f"DEF {name} {CUBE}" for name in names)).objects)
    assert len({name.lower() for name in found}) == 5
    assert not any("/" in name or name.startswith(".") for name in found)


@pytest.mark.parametrize("encode", [gzip.compress, lambda raw: raw.decode().encode("utf-16")])
def test_a_compressed_or_re_encoded_export_is_read(tmp_path, encode):
    (path := tmp_path / "a.wrl").write_bytes(encode(vrml_objects({"épine": ball()}).encode()))
    assert list(read_vrml(path).objects) == ["épine"]


def test_measurement_points_are_the_centres_of_spheres(tmp_path):
    (path := tmp_path / "points.wrl").write_text(vrml_points([(1, 2, 3), (-4e4, 5, 6)]))
    assert read_measurement_points(path).tolist() == [[1, 2, 3], [-4e4, 5, 6]]
    with pytest.raises(InputError, match="--points"):
        read_vrml(path)


DOUBLINGS = "".join(f"DEF n{i + 1} Group {{ children [ USE n{i} USE n{i} ] }}" for i in range(60))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CUBE[:100], "cut short"),
        ("Shape { geometry Cylinder { } }", "Cylinder"),
        ("Group { children USE nothing }", "line 3"),
        (CUBE.replace("4 7 ]", "4 70 ]"), "not there"),
        (CUBE.replace("1 1 0,", "1 nan 0,"), "NaN"),
        (CUBE.replace("1 1 0,", "1 x 0,"), "something else"),
        ("Group { children " * 5000, "nesting"),
        (f"DEF n0 {CUBE} {DOUBLINGS}", "past the limit"),
        ("", "no IndexedFaceSet"),
    ],
    ids=range(9),
)
def test_a_bad_export_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=f"export.wrl: .*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("header", "name"), [("#VRML V1.0 ascii", "VRML 1.0"), ("#Inventor V2.1 ascii", "Inventor")]
)
def test_another_dialect_is_refused_by_name(read, header, name):
    with pytest.raises(InputError, match=name):
        read("\nSeparator { }", header=header)

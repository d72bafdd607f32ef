import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.meshes import read_mesh, write_mesh
from neuromorph.io.objects import read_objects
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import DEFAULTS
from tests.builders import ball

CORNERS = "0 0 0\n2 0 0\n2 1 0\n0 1 0\n0 0 3\n2 0 3\n2 1 3\n0 1 3\n"
QUADS = [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
FACES = "".join(f"4 {a} {b} {c} {d}\n" for a, b, c, d in QUADS)
OBJ_CORNERS = "".join(f"v {line}\n" for line in CORNERS.splitlines())
OBJ_FACES = "".join("f {} {} {} {}\n".format(*np.add(quad, 1)) for quad in QUADS)
PLY_HEADER = (
    "ply\nformat ascii 1.0\ncomment in µm\nelement vertex 8\n"
    + "".join(f"property float {axis}\n" for axis in "xyz")
    + "element face 6\nproperty list uchar int vertex_indices\nend_header\n"
)
BOXES = {
    "plain.off": f"OFF\n8 6 0\n{CORNERS}{FACES}",
    "comments.off": f"# made by hand\nOFF\n\n# counts\n8 6 12\n\n{CORNERS}# faces\n{FACES}\n",
    "one line.off": f"OFF 8 6 0\n{CORNERS}{FACES}",
    "glued.OFF": f"OFF8 6 0\n{CORNERS}{FACES}",
    "colours.off": "COFF\n8 6 0\n" + (CORNERS + FACES).replace("\n", " 255 0 0\n"),
    "windows.off": f"\ufeffOFF\n8 6 0\n{CORNERS}{FACES}".replace("\n", "\r\n"),
    "normals.obj": OBJ_CORNERS
    + "".join("f" + "".join(f" {c + 1}//{i + 1}" for c in q) + "\n" for i, q in enumerate(QUADS)),
    "backwards.obj": OBJ_CORNERS
    + "".join("f" + "".join(f" {c - 8}" for c in quad) + "\n" for quad in QUADS),
    "path.obj": "# from C:\\cells\\\n" + OBJ_CORNERS + OBJ_FACES,
    "continued.obj": OBJ_CORNERS + OBJ_FACES.replace(" 3", " \\\n3"),
    "spaced.ply": PLY_HEADER + "\n" + CORNERS + " \n\n" + FACES,
    "strips.ply": PLY_HEADER.replace("face 6", "tristrips 1").replace("uchar", "int")
    + f"{CORNERS}20 4 0 5 1 6 2 7 3 4 0 -1 0 3 1 2 -1 4 5 7 6\n",
    "text.ply": PLY_HEADER + CORNERS + FACES,
    "windows.ply": (PLY_HEADER + CORNERS + FACES).replace("\n", "\r\n"),
}
BAD = {
    "empty.ply": ("", "empty"),
    "header.ply": (PLY_HEADER, "cut short"),
    "header.off": ("OFF\n8 6 0\n", "cut short"),
    "billion.off": ("OFF\n1000000000 5 0\n", "past the limit"),
    "billion.ply": (PLY_HEADER.replace("vertex 8", "vertex 1000000000"), "past the limit"),
    "nan.off": (BOXES["plain.off"].replace("2 1 3", "nan 1 3"), "NaN"),
    "points.obj": (OBJ_CORNERS, "no faces"),
    "beyond.obj": (OBJ_CORNERS + "f 1 2 9\n", "not there"),
    "words.stl": ("a letter, not a mesh", "not STL"),
    "words.glb": ("a letter, not a mesh", "damaged"),
    "picture.png": ("a picture", "not a mesh format"),
}


@pytest.mark.parametrize("name", BOXES)
def test_a_box_has_its_exact_volume_however_it_is_spelt(tmp_path, name):
    (tmp_path / name).write_bytes(BOXES[name].encode())
    box = read_mesh(tmp_path / name)
    assert (len(box.vertices), box.volume) == (8, pytest.approx(6))


@pytest.mark.parametrize("suffix", [".obj", ".off", ".ply", ".wrl"])
@pytest.mark.parametrize("first", range(8))
def test_a_concave_face_does_not_fold_over_from_any_corner(tmp_path, suffix, first):
    outline = [(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)]
    turn = Rotation.random(rng=first)
    lines = ["{} {} {}\n".format(*turn.apply([x, y, 0])) for x, y in outline]
    order = np.roll(range(8), first)
    points, face = "".join(lines), " ".join(map(str, order))
    texts = {
        ".obj": "v ".join(["", *lines]) + "f " + " ".join(map(str, order + 1)),
        ".off": f"OFF 8 1 0\n{points}8 {face}",
        ".ply": PLY_HEADER.replace("face 6", "face 1") + f"{points}8 {face}",
        ".wrl": "#VRML V2.0 utf8\nShape { geometry IndexedFaceSet { coord Coordinate "
        f"{{ point [ {points} ] }} coordIndex [ {face} ] }} }}",
    }
    (path := tmp_path / f"u{suffix}").write_text(texts[suffix], encoding="utf-8")
    [found] = read_objects(path, DEFAULTS).objects
    assert found.mesh.area == pytest.approx(5)
    assert found.mesh.face_normals @ turn.apply([0, 0, 1]) == pytest.approx(1)


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_refused_with_its_name_and_cause(tmp_path, name):
    content, cause = BAD[name]
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_mesh(tmp_path / name)


@pytest.mark.parametrize("suffix", suffixes.MESHES)
def test_a_file_cut_in_half_is_refused(tmp_path, suffix):
    write_mesh(path := tmp_path / f"ball{suffix}", ball())
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError):
        read_mesh(path)


@pytest.mark.parametrize("suffix", suffixes.MESHES)
def test_every_format_is_held_to_the_face_limit(tmp_path, suffix):
    write_mesh(path := tmp_path / f"ball{suffix}", ball())
    with pytest.raises(InputError, match=r"limits\.faces"):
        read_mesh(path, Limits(faces=200))


@given(st.integers(0, 1000), st.sampled_from(suffixes.MESHES))
def test_any_triangles_come_back_as_written(tmp_path_factory, seed, suffix):
    rng = np.random.default_rng(seed)
    mesh = Trimesh(rng.normal(size=(9, 3)), rng.permutation(9).reshape(3, 3), process=False)
    write_mesh(path := tmp_path_factory.getbasetemp() / f"any{suffix}", mesh)
    assert read_mesh(path).triangles == pytest.approx(mesh.triangles, abs=1e-6)


def test_ply_keeps_detail_at_a_far_stage_position(tmp_path):
    write_mesh(tmp_path / "far.ply", far := ball(0.1, (1e5, 2e5, 3e4)))
    assert (read_mesh(tmp_path / "far.ply").vertices == far.vertices).all()

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from trimesh import Trimesh

from benchmarks.spine_detection_accuracy import best_overlaps, corrected
from neuromorph.errors import InputError
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.crossings import crossing_share
from neuromorph.mesh.geometry import lengths, volume
from neuromorph.mesh.refine import simplified
from neuromorph.mesh.topology import submesh
from neuromorph.phantoms import spines
from neuromorph.phantoms.dendrites import spiny_dendrite
from neuromorph.settings.spine import DetectSettings
from neuromorph.spine.dendrite import spine_from_faces
from neuromorph.spine.detect import detect_spines
from tests.builders import ball
from tests.soma.shapes import is_solid, rod, union

SHAFT = rod(0.5, (0, 0, 0), (10, 0, 0))


def detected(mesh, **settings):
    return detect_spines(mesh, DetectSettings(**settings))


def standing(x):
    """The test spine on top of the shaft, sunk a little into it."""
    return spines.ball_on_tube().mesh.apply_translation([x, 0, 0.47])


def assert_finds(bases, dendrite):
    found = np.array([spine.base for spine in dendrite.spines])
    gaps = lengths(found[:, None] - bases)
    assert sorted(gaps.argmin(axis=1)) == list(range(len(bases)))
    assert gaps.min(axis=1).max() < 0.35


@pytest.fixture(scope="module")
def phantom():
    return spiny_dendrite(np.random.default_rng(0), length=8, spines=9)


@pytest.fixture(scope="module")
def bases(phantom):
    return np.array([spine.base for spine in phantom.spines])


def test_every_spine_is_found_closed_and_nothing_else(phantom, bases):
    dendrite = detected(phantom.mesh)
    assert_finds(bases, dendrite)
    assert all(is_solid(spine.mesh) for spine in dendrite.spines)
    assert len(dendrite.branches) == 2
    assert dendrite.length == pytest.approx(phantom.length, rel=0.07)


def test_place_direction_and_winding_change_nothing(phantom, bases):
    def moved(points):
        return Rotation.random(rng=1).apply(np.array(points)) + np.array([1e5, -2e5, 3e4])

    mesh = Trimesh(moved(phantom.mesh.vertices), phantom.mesh.faces[:, ::-1], process=False)
    assert_finds(moved(bases), detected(mesh))


def test_a_tenth_of_the_faces_show_the_same_spines(phantom, bases):
    assert_finds(bases, detected(simplified(phantom.mesh, len(phantom.mesh.faces) // 10)))


@pytest.mark.parametrize("branch_length", [1.8, 3, 7])
def test_side_branches_and_cut_ends_are_not_spines(branch_length):
    rng = np.random.default_rng(2)
    bare = spiny_dendrite(rng, length=7, spines=0, branch_length=branch_length)
    assert detected(bare.mesh).spines == ()


@pytest.mark.parametrize("open_ends", [False, True])
def test_positions_bases_and_volumes_on_a_straight_shaft(open_ends):
    mesh = union(SHAFT, standing(7), standing(2), standing(4))
    dendrite = detected(submesh(mesh, (np.abs(mesh.face_normals[:, 0]) < 0.9999) | (not open_ends)))
    assert dendrite.length == pytest.approx(10, rel=0.02)
    assert [place.position for place in dendrite.places] == pytest.approx([2, 4, 7], abs=0.15)
    for spine, x in zip(dendrite.spines, (2, 4, 7), strict=True):
        assert spine.base == pytest.approx([x, 0, 0.5], abs=0.1)
        assert volume(spine.mesh) == pytest.approx(volume(standing(0)), rel=0.03)


def test_a_spine_on_a_thick_shaft_keeps_its_neck():
    spine = standing(3).apply_translation([0, 0, 1])
    (found,) = detected(union(rod(1.5, (0, 0, 0), (6, 0, 0)), spine)).spines
    assert found.base == pytest.approx([3, 0, 1.5], abs=0.17)


def test_spines_exported_as_surfaces_of_their_own_are_found():
    assert_finds([[3, 0, 0.5], [6, 0, 0.5]], detected(SHAFT + standing(3) + standing(6)))


def test_a_loose_head_gets_a_neck_and_a_far_piece_a_note():
    mesh = SHAFT + ball(0.3, (5, 0, 1.1)) + ball(0.3, (5, 4, 0))
    dendrite = detected(mesh)
    (spine,) = dendrite.spines
    assert spine.condition == "detached"
    assert is_solid(spine.mesh)
    assert spine.base == pytest.approx([5, 0, 0.5], abs=0.05)
    assert dendrite.notes[0].endswith(": 1")
    assert detected(mesh, max_gap=0).spines == ()


def test_a_head_rejoins_the_foot_of_its_broken_neck():
    whole = spines.spine(2, 0.6, 0.16)
    broken = spines.fragmented(whole).mesh.apply_translation([5, 0, 0.47])
    (spine,) = detected(SHAFT + broken).spines
    assert spine.condition == "fragmented"
    assert volume(spine.mesh) == pytest.approx(volume(whole.mesh), rel=0.05)


def test_each_long_piece_is_a_dendrite():
    one = union(SHAFT, standing(5))
    dendrite = detected(one + one.copy().apply_translation([0, 6, 0]))
    assert [place.branch for place in dendrite.places] == [0, 1]
    assert dendrite.length == pytest.approx(20, rel=0.02)


def test_the_shortest_spine_is_a_setting():
    assert detected(union(SHAFT, standing(5)), min_length=2).spines == ()


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (SHAFT.copy().apply_scale(1000), "--units"),
        (Trimesh(9 * np.eye(3), [[0, 1, 2]]), "solid"),
        (standing(0), "single spine"),
    ],
)
def test_what_is_no_dendrite_is_refused(mesh, message):
    with pytest.raises(InputError, match=message):
        detected(mesh)


def test_the_authors_spines_are_found_on_a_real_dendrite(data):
    path = data / "confocal-spines/dendrites/27.off"
    assert best_overlaps(path, detect_spines(corrected(path))).min() > 0.5


def test_subdividing_moves_no_base(phantom):
    coarse = simplified(phantom.mesh, len(phantom.mesh.faces) // 10)
    before, after = ([s.base for s in detected(m).spines] for m in (coarse, coarse.subdivide()))
    assert lengths(np.array(before) - after).max() < 0.06


def test_spines_whose_heads_touch_are_parted_and_doubted():
    dendrite = detected(union(SHAFT, standing(2), standing(5), standing(5.53)))
    assert_finds([[2, 0, 0.5], [5, 0, 0.5], [5.53, 0, 0.5]], dendrite)
    alone, *pair = dendrite.spines
    assert (alone.confidence, alone.notes) == (1, ())
    for spine in pair:
        assert volume(spine.mesh) == pytest.approx(volume(alone.mesh), rel=0.1)
        assert spine.confidence < 0.7
        assert "touches another" in spine.notes[0]


def test_two_heads_on_one_neck_are_one_spine_with_a_warning():
    arms = [rod(0.08, (5, 0, 1.3), (x, 0, 1.8)) for x in (4.6, 5.4)]
    heads = [ball(0.2, (x, 0, 1.8)) for x in (4.6, 5.4)]
    (spine,) = detected(union(SHAFT, rod(0.09, (5, 0, 0.3), (5, 0, 1.4)), *arms, *heads)).spines
    assert "second head" in spine.notes[0]


def test_a_low_dome_is_a_doubtful_spine_and_a_swelling_none():
    (dome,) = detected(union(SHAFT, ball(0.35, (3, 0, 0.5), 3), ball(0.55, (7, 0, 0.1), 3))).spines
    assert dome.base[0] == pytest.approx(3, abs=0.05)
    assert dome.confidence < 0.6


def test_a_spine_is_cut_off_a_stub_of_shaft():
    dendrite = detected(union(rod(0.3, (0, 0, 0.2), (1.8, 0, 0.2)), standing(0.9)))
    assert_finds([[0.9, 0, 0.5]], dendrite)
    assert "only 1.8 µm" in dendrite.notes[0]


def test_any_faces_make_a_spine_and_take_their_place_in_the_table():
    dendrite = detected(union(SHAFT, standing(7), standing(2)))
    first, second = dendrite.spines
    again = replace(spine_from_faces(dendrite.mesh, first.faces), columns={"class": "thin"})
    assert volume(again.mesh) == pytest.approx(volume(first.mesh), rel=0.03)
    row = replace(dendrite, spines=(second, again)).tables("d")["spines"][0]
    assert (row["name"], row["class"]) == ("d/spine_1", "thin")
    assert row["x"] == pytest.approx(2, abs=0.05)


def test_the_real_spine_on_a_stub_keeps_its_neck(data):
    (spine,) = detect_spines(read_mesh(data / "em/dendrites/spine-on-stub.ply")).spines
    assert lengths(spine.mesh.vertices - spine.base).max() > 1.9


def test_a_real_loose_head_is_rebuilt_without_crossing_itself(data):
    dendrite = detect_spines(corrected(data / "confocal-spines/dendrites/3_full_res (12).off"))
    (loose,) = (spine for spine in dendrite.spines if spine.condition == "detached")
    assert crossing_share(loose.mesh) == 0

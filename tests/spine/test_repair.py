import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from trimesh import Trimesh, creation

from neuromorph.errors import InputError
from neuromorph.mesh.clean import clean
from neuromorph.mesh.distance import closest_points, symmetric_rmse
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.topology import submesh
from neuromorph.phantoms import spines
from neuromorph.settings.spine import SpineRepairSettings
from neuromorph.spine.fragments import join_fragments
from neuromorph.spine.repair import repair_spine
from tests.builders import ball
from tests.soma.shapes import carved, is_solid, rod, union

WHOLE = spines.ball_on_tube()
NECK = WHOLE.neck_width / 2
HEAD = ball(0.3, (0, 0, WHOLE.length - 0.3), 3)
DAMAGED = {
    "fragmented": spines.fragmented(WHOLE),
    "detached": spines.detached(WHOLE),
    "fragmented and detached": spines.detached(spines.fragmented(WHOLE), 0.1),
}


def repaired(mesh, base=WHOLE.base, **settings):
    return repair_spine(clean(mesh).mesh, base, SpineRepairSettings(**settings))


def radius_at(mesh, height):
    rim = mesh.section([0, 0, 1], [0, 0, height]).vertices
    return np.hypot(*rim[:, :2].T).mean()


@pytest.mark.parametrize("base", [WHOLE.base, None, np.array([0, 0, 0.3]), np.array([0, 0, -0.05])])
def test_a_sound_spine_keeps_its_own_surface(base):
    spine = repaired(WHOLE.mesh, base)
    assert (spine.condition, spine.invented, spine.notes) == ("whole", 0, ())
    assert np.array_equal(spine.mesh.triangles, WHOLE.mesh.triangles)


def test_a_foot_that_straddles_the_shaft_is_not_detached():
    stubby = carved(ball(0.5, (0, 0, 0.2)), rod(0.5, (-1, 0, -0.42), (1, 0, -0.42)))
    assert repaired(stubby).condition == "whole"


def test_an_open_foot_is_capped_and_no_vertex_moves():
    opened = submesh(WHOLE.mesh, WHOLE.mesh.triangles_center[:, 2] > 0)
    spine = repaired(opened)
    assert spine.condition == "whole"
    assert is_solid(spine.mesh)
    assert volume(spine.mesh) == pytest.approx(volume(WHOLE.mesh))


@pytest.mark.parametrize("condition", DAMAGED)
def test_damage_is_named_and_the_spine_restored(condition):
    spine = repaired(DAMAGED[condition].mesh)
    assert spine.condition == condition
    assert is_solid(spine.mesh)
    assert volume(spine.mesh) == pytest.approx(volume(WHOLE.mesh), rel=0.03)
    assert symmetric_rmse(spine.mesh, WHOLE.mesh) < 0.01
    widths = [radius_at(spine.mesh, height) for height in (0.1, 0.4)]
    assert widths == pytest.approx([NECK, NECK], rel=0.1)
    lost = 1 - volume(DAMAGED[condition].mesh) / volume(WHOLE.mesh)
    assert spine.invented == pytest.approx(lost, abs=0.015)


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize("condition", DAMAGED)
def test_place_direction_and_unit_change_nothing(condition, scale):
    moved = spines.placed(DAMAGED[condition], Rotation.random(rng=3), np.array([1e5, -2e5, 3e4]))
    spine = repaired(moved.mesh.copy().apply_scale(scale), scale * moved.base)
    assert spine.condition == condition
    assert volume(spine.mesh) / scale**3 == pytest.approx(volume(WHOLE.mesh), rel=0.03)


@pytest.mark.parametrize("phantom", spines.population(9, np.random.default_rng(5), damaged=0))
def test_uneven_spines_of_each_class_regrow_their_lowest_fifth(phantom):
    spine = repaired(spines.detached(phantom).mesh, phantom.base)
    assert is_solid(spine.mesh)
    assert closest_points(spine.mesh, phantom.base[None]).distance[0] < 0.02
    assert volume(spine.mesh) == pytest.approx(volume(phantom.mesh), rel=0.1)


def test_a_neck_drifts_to_a_base_at_one_side():
    base = np.array([0.15, 0, 0])
    mesh = repaired(DAMAGED["detached"].mesh, base).mesh
    assert is_solid(mesh)
    assert closest_points(mesh, base[None]).distance[0] < 0.02


def test_a_base_on_a_flap_too_thin_for_voxels_is_still_reached():
    base, flap = np.array([0.25, 0, 0]), rod(0.001, (0, 0, 0.01), (0.25, 0, 0))
    mesh = repaired(union(DAMAGED["fragmented"].mesh, flap), base).mesh
    assert is_solid(mesh)
    assert closest_points(mesh, base[None]).distance[0] < 0.02


def test_a_loose_head_is_joined_and_a_far_speck_dropped():
    mesh = rod(NECK, (0, 0, 0), (0, 0, 0.7)) + HEAD + ball(0.05, (4, 0, 0))
    spine = repaired(mesh)
    assert spine.notes == ("dropped 1 loose speck", "joined 2 fragments")
    assert is_solid(spine.mesh)
    assert spine.mesh.bounds == pytest.approx(WHOLE.mesh.bounds, abs=0.02)
    assert join_fragments(mesh, SpineRepairSettings()).notes == spine.notes


def test_overlapping_surfaces_are_united_and_a_bubble_dropped():
    spine = repaired(rod(NECK, (0, 0, 0), (0, 0, 1)) + HEAD + ball(0.1, HEAD.centroid))
    assert (spine.fragments, spine.dropped, spine.invented) == (2, 1, 0)
    assert is_solid(spine.mesh)
    assert volume(spine.mesh) == pytest.approx(volume(WHOLE.mesh), rel=0.02)


def test_separate_triangles_are_not_fragments():
    corners = WHOLE.mesh.triangles.reshape(-1, 3)
    soup = Trimesh(corners, np.arange(len(corners)).reshape(-1, 3), process=False)
    assert repaired(soup).condition == "whole"


@pytest.mark.parametrize(
    ("mesh", "base", "message"),
    [
        (WHOLE.mesh, [0, 0, -50], "base point and the units"),
        (HEAD + ball(0.3, (9, 0, 0)), None, "one spine"),
        (creation.cylinder(0.3, 0.3), [0, 0, -0.8], "max_invented_volume"),
        (Trimesh(np.eye(3), [[0, 1, 2]]), None, "flat"),
    ],
)
def test_what_would_be_mostly_invented_is_refused(mesh, base, message):
    with pytest.raises(InputError, match=message):
        repaired(mesh, base and np.array(base, float))


def test_the_setting_that_a_refusal_names_lifts_it():
    spine = repaired(creation.cylinder(0.3, 0.3), np.array([0, 0, -0.8]), max_invented_volume=0.9)
    assert spine.invented == pytest.approx(0.65 / 0.95, abs=0.03)


def test_much_invention_and_a_tangled_surface_are_warned_of():
    assert "was invented" in repaired(creation.cylinder(0.3, 0.3), [0, 0, -0.35]).notes[-1]
    tangled = ball(subdivisions=3)
    tangled.vertices += np.random.default_rng(0).normal(0, 0.1, tangled.vertices.shape)
    spine = repaired(tangled, tangled.vertices[0])
    assert "passes through itself" in spine.notes[-1]
    assert spine.details["crossing_area_share"] > 0.1

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from trimesh import Trimesh, creation

from benchmarks.spine_base_accuracy import smooth, turned
from neuromorph.mesh.clean import clean
from neuromorph.mesh.topology import submesh
from neuromorph.mesh.voxels import isosurface
from neuromorph.phantoms import spines
from neuromorph.spine.base import find_base
from neuromorph.spine.cuts import find_cuts
from tests.builders import ball

SPINE = spines.ball_on_tube()
TURN = Rotation.random(rng=7)


def test_the_base_is_on_the_dendrite_beneath_the_spine():
    dendrite = creation.cylinder(0.5, 6, sections=64)
    floating = spines.placed(SPINE, Rotation.from_euler("y", np.pi / 2), np.array([0.7, 0, 1]))
    found = find_base(floating.mesh, dendrite)
    assert (found.source, found.notes) == ("dendrite", ())
    assert found.point == pytest.approx([0.5, 0, 1], abs=0.01)


def test_a_dendrite_that_includes_the_spine_says_nothing_of_its_base():
    found = find_base(SPINE.mesh, SPINE.mesh + ball(0.5, (0, 0, -0.5)))
    assert found.point == pytest.approx(SPINE.base, abs=0.02)


def test_an_open_rim_is_the_base_and_a_pinhole_is_not():
    heights = SPINE.mesh.triangles_center[:, 2]
    pinhole = np.arange(len(heights)) == np.abs(heights - 1.1).argmin()
    found = find_base(submesh(SPINE.mesh, (heights > 1e-6) & ~pinhole))
    assert (found.source, found.notes) == ("rim", ())
    assert found.point == pytest.approx(SPINE.base, abs=1e-6)


@pytest.mark.parametrize("spine", spines.population(6, np.random.default_rng(2), damaged=0))
def test_the_base_of_a_closed_spine_is_estimated_without_a_warning(spine):
    found = find_base(spine.mesh)
    assert np.linalg.norm(found.point - spine.base) < 0.1 * spine.length
    assert (found.source, found.notes) == ("estimated", ())


@pytest.mark.parametrize("shape", [(1, 1, 1), (0.3, 0.3, 1)])
def test_a_shape_with_no_way_up_is_doubtful(shape):
    found = find_base(ball(subdivisions=3).apply_scale(shape))
    assert found.confidence < 0.65
    assert "--points" in found.notes[0]


def test_a_tube_that_is_open_at_both_ends_is_doubtful():
    tube = creation.cylinder(0.1, 1).subdivide()
    assert find_base(submesh(tube, np.abs(tube.face_normals[:, 2]) < 0.5)).notes


def test_smooth_spines_stand_on_their_bases_or_are_flagged(data):
    right = []
    for spine in smooth():
        found = find_base(turned(spine, TURN).mesh)
        right.append(np.linalg.norm(found.point - TURN.apply(spine.base)) < 0.5)
        assert right[-1] or found.notes
    assert sum(right) >= 17


def test_a_break_in_the_neck_and_a_far_speck_are_not_the_base():
    mesh = spines.fragmented(SPINE).mesh + ball(0.02, (5, 5, 5), subdivisions=1)
    assert find_base(clean(mesh).mesh).point == pytest.approx(SPINE.base, abs=0.02)


def test_a_smooth_club_stands_on_its_narrower_end():
    club = ball(subdivisions=3)
    club.vertices[:, :2] *= 0.25 + 0.15 * club.vertices[:, 2:]
    found = find_base(club)
    assert found.point == pytest.approx([0, 0, -1], abs=0.1)


def from_voxels(depth, binary):
    """The surface where `depth(radius, height)` is 0, about an axis askew to the grid."""
    grid = np.moveaxis(np.mgrid[-1.5:1.5:0.03, -1.5:1.5:0.03, -1.5:1.5:0.03], 0, -1)
    height = grid @ [0.36, 0.48, 0.8]
    field = depth(np.sqrt(np.abs((grid**2).sum(axis=-1) - height**2)), height)
    return clean(isosurface(np.sign(field) if binary else field, 0, 0.03, -1.5)).mesh


@pytest.mark.parametrize("binary", [False, True])
def test_the_crease_under_a_head_and_the_steps_of_voxels_are_not_the_base(binary):
    def depth(radius, height):
        neck = 0.08 - np.hypot(radius, height - np.clip(height, 0.08, 1))
        return np.maximum(neck, 0.3 - np.hypot(radius, height - 1.1))

    assert find_base(from_voxels(depth, binary)).point == pytest.approx(np.zeros(3), abs=0.08)


def test_a_remeshed_stubby_spine_stands_on_its_edge_and_not_on_its_tip():
    dome = from_voxels(lambda r, h: np.minimum(h, 0.3 - np.hypot(r, h / 2.5)), binary=False)
    assert np.linalg.norm(find_base(dome).point) < 0.15


def test_a_mesh_with_fans_all_over_has_no_cap():
    coarse = ball(subdivisions=1)
    spikes = len(coarse.vertices) + np.arange(len(coarse.faces)).repeat(3)
    vertices = np.vstack([coarse.vertices, 1.3 * coarse.triangles_center])
    assert not find_cuts(Trimesh(vertices, np.column_stack([coarse.edges, spikes]), process=False))


def test_the_chance_fans_of_an_uneven_mesh_are_no_caps():
    rng, sphere = np.random.default_rng(0), ball(subdivisions=3)
    vertices, faces = np.array(sphere.vertices), np.array(sphere.faces)
    hubs = rng.choice(np.arange(12, 42), 8, replace=False)
    # Splitting each face round a vertex doubles its fan, and raising the vertex creases the rim.
    at_hub = np.isin(faces, hubs).any(axis=1)
    middles = vertices[faces[at_hub]].mean(axis=1)
    vertices[hubs] *= 1.5
    edges = sphere.edges.reshape(-1, 3, 2)[at_hub].reshape(-1, 2)
    split = np.column_stack([edges, len(vertices) + np.arange(len(middles)).repeat(3)])
    faces = np.vstack([faces[~at_hub], split])
    assert not find_cuts(Trimesh(np.vstack([vertices, middles]), faces, process=False))

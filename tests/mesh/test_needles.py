import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from trimesh import Trimesh, creation

from neuromorph.mesh.clean import clean
from neuromorph.mesh.needles import parted_at_needles
from neuromorph.mesh.topology import is_closed
from tests.builders import ball


def capped_round_a_rim_vertex():
    """A cone whose base is a fan round a copy of a rim vertex, with an ear folded back on it."""
    cone = creation.cone(1, 2, sections=12)
    vertices, faces = np.array(cone.vertices), np.array(cone.faces)
    hub, apex = np.linalg.norm(vertices, axis=1).argmin(), vertices[:, 2].argmax()
    rim = np.setdiff1d(range(len(vertices)), [hub, apex])
    a, b, c = rim[np.argsort(np.arctan2(vertices[rim, 1], vertices[rim, 0]))[:3]]
    vertices[hub] = vertices[a]
    at_b = (faces == b).any(axis=1) & (faces == apex).any(axis=1)
    return Trimesh(vertices, np.vstack([faces[~at_b], [a, b, c], [a, c, apex]]), process=False)


def fan_sizes(mesh):
    return sorted(zip(map(tuple, mesh.vertices), np.bincount(mesh.faces.ravel()), strict=True))


@given(st.integers(0, 2**32 - 1))
def test_loose_triangles_in_any_order_regain_both_vertices(seed):
    rng, whole = np.random.default_rng(seed), capped_round_a_rim_vertex()
    triangles = [np.roll(t, rng.integers(3), axis=0) for t in rng.permutation(whole.triangles)]
    points = np.vstack(triangles)
    cleaned = clean(Trimesh(points, np.arange(len(points)).reshape(-1, 3), process=False))
    assert is_closed(cleaned.mesh)
    assert cleaned.changes.notes == ()
    assert fan_sizes(cleaned.mesh) == fan_sizes(whole)


def test_a_mesh_saved_after_merging_regains_them_too():
    whole = capped_round_a_rim_vertex()
    merged = Trimesh(whole.vertices, whole.faces)
    assert len(merged.vertices) == len(whole.vertices) - 1
    assert fan_sizes(clean(merged).mesh) == fan_sizes(whole)


@pytest.mark.parametrize("stray", [[[3, 3, 4]], [[3, 3, 4], [3, 3, 5]], [[3, 3, 3]]])
def test_stray_needles_part_nothing(stray):
    sphere = ball()
    faces = np.vstack([sphere.faces, stray])
    vertices, parted = parted_at_needles(sphere.vertices, faces)
    assert len(vertices) == len(sphere.vertices)
    assert np.array_equal(parted, faces)

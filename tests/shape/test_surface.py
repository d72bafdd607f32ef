from dataclasses import replace

import numpy as np
import pytest
import trimesh

from neuromorph.io.meshes import read_mesh
from neuromorph.io.tables.frames import read_named_table
from neuromorph.mesh.crossings import crossing_faces
from neuromorph.settings.features import FeatureSettings
from neuromorph.shape.cage import subdivision
from neuromorph.shape.features import measure_shape
from neuromorph.shape.loft import loft
from neuromorph.shape.skeletons import Skeletons
from neuromorph.shape.surface import build_surface
from neuromorph.simulation.rows import mesh_of_row


def ball(regions=7, radius=5.0):
    angles = np.linspace(0, np.pi, regions + 1)[None]
    radii = radius * np.sin(angles[:, 1:-1])
    return Skeletons(-radius * np.diff(np.cos(angles)), 0j * radii, 0j * radii, radii, radii)


def tube(tilts):
    radii = np.ones((1, 6))
    return Skeletons(np.ones((1, 7)), 0j * radii, np.array([tilts], complex), radii, radii)


def length_errors(before, after):
    names = [name for name in before if name.startswith(("height", "major", "minor"))]
    return [abs(after[name] / before[name] - 1) for name in names]


@pytest.mark.parametrize("resolution", [1, 2, 3])
def test_a_ball_keeps_its_size_through_subdivision(resolution):
    surface = build_surface(ball().stacks()[0], resolution)
    assert surface.is_sound
    assert surface.mesh.is_volume
    assert len(surface.mesh.faces) == 416 * 4**resolution
    assert surface.mesh.volume == pytest.approx(523.6, rel=0.025)


@pytest.mark.parametrize("regions", [2, 3, 15])
def test_any_number_of_regions_gives_a_ball(regions):
    mesh = build_surface(ball(regions).stacks()[0], 2).mesh
    assert mesh.volume == pytest.approx(523.6, rel=0.15)


def test_the_surface_is_the_limit_of_loops_scheme_and_goes_through_the_cage():
    cage, scheme = loft(ball().stacks()[0]), subdivision(13, 0)
    limit, _ = trimesh.remesh.subdivide_loop(scheme.to_control @ cage, scheme.cage_faces, 4)
    assert limit[: len(cage)] == pytest.approx(cage, abs=0.01)
    assert subdivision(13, 2).through(cage)[: len(cage)] == pytest.approx(cage)


def test_the_surface_scales_with_its_rings():
    small, large = (build_surface(ball(radius=r).stacks()[0]).vertices for r in (1e-3, 1e3))
    assert large == pytest.approx(1e6 * small, abs=1e-3)


def test_rings_that_cut_each_other_a_little_are_eased_apart():
    stack, scheme = tube([0, 0, 0.6, -0.6, 0, 0]).stacks()[0], subdivision(13, 1)
    assert crossing_faces(scheme.through(loft(stack)), scheme.faces).any()
    surface = build_surface(stack)
    assert surface.is_sound
    assert not crossing_faces(surface.vertices, scheme.faces).any()


def test_a_knot_of_rings_is_not_called_sound():
    knot = replace(tube([0, 3, 0, 3j, 0, -3]), heights=np.full((1, 7), 0.1))
    assert not build_surface(knot.stacks()[0]).is_sound


def test_a_bent_flattened_shape_comes_back_from_its_features():
    mesh = trimesh.creation.icosphere(3).apply_scale([1.5, 0.8, 3])
    mesh.vertices[:, 1] += 0.1 * mesh.vertices[:, 2] ** 2
    base = mesh.vertices[mesh.vertices[:, 2].argmin()]
    before = measure_shape(mesh, base, FeatureSettings()).features
    after = measure_shape(mesh_of_row(before), np.zeros(3), FeatureSettings()).features
    assert np.median(length_errors(before, after)) < 0.03
    assert after["volume"] == pytest.approx(before["volume"], rel=0.03)


def test_real_somas_come_back_from_their_features(data):
    for name, pole in read_named_table(data / "somas/published-poles.csv").iloc[::2].iterrows():
        mesh = read_mesh(next((data / "somas/reference").glob(f"{name}.*")))
        base = pole[["x", "y", "z"]].to_numpy(float)
        before = measure_shape(mesh, base, FeatureSettings()).features
        after = measure_shape(mesh_of_row(before), np.zeros(3), FeatureSettings()).features
        assert np.median(length_errors(before, after)) < 0.05
        assert after["volume"] == pytest.approx(before["volume"], rel=0.1)


def test_published_spines_are_rebuilt_with_their_published_volumes(data):
    table = read_named_table(data / "human-spines/features.csv").iloc[::200]
    ratios = [mesh_of_row(row).volume / row["V"] for row in table.to_dict("records")]
    assert np.median(np.abs(np.log(ratios))) < 0.04

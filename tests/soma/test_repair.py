import numpy as np
import pytest
from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.mesh.distance import symmetric_rmse
from neuromorph.mesh.geometry import volume
from neuromorph.phantoms.neurons import pyramidal_neuron
from neuromorph.settings.soma import RepairSettings
from neuromorph.soma.repair import repair_neuron
from tests.soma.shapes import (
    BALL_VOLUME,
    ball,
    capless_ball,
    carved,
    is_solid,
    rod,
    together,
    union,
    where,
)


def repaired(mesh, **settings):
    (neuron,) = repair_neuron(mesh, RepairSettings(**settings)).cells
    assert is_solid(neuron.mesh)
    return neuron


def phantom(**options):
    return pyramidal_neuron(np.random.default_rng(3), **options)


def test_a_sound_neuron_comes_through_unchanged():
    sound = phantom().mesh
    neuron = repaired(sound)
    assert np.array_equal(neuron.mesh.faces, sound.faces)
    assert np.allclose(neuron.mesh.vertices, sound.vertices, atol=1e-6)


def test_injection_damage_is_undone():
    sound, neuron = phantom(), repaired(phantom(damaged=True).mesh)
    assert (neuron.cavities, neuron.rebuilt) == (1, False)
    assert abs(volume(neuron.mesh) - volume(sound.mesh)) < 0.002 * volume(sound.soma)
    assert symmetric_rmse(neuron.mesh, sound.mesh) < 0.03


@pytest.mark.parametrize("radius", [1.0, 3.5, 4.7])
@pytest.mark.parametrize("winding", [1, -1])
def test_only_the_outer_shell_is_kept(radius, winding):
    inner = ball(radius)
    mesh = together(Trimesh(inner.vertices, inner.faces[:, ::winding]), ball())
    assert volume(repaired(mesh).mesh) == pytest.approx(BALL_VOLUME, rel=0.01)


@pytest.mark.parametrize("degrees", [10, 30, 55])
def test_a_missing_cap_grows_back(degrees):
    neuron = repaired(capless_ball(degrees))
    assert neuron.holes == 1
    assert volume(neuron.mesh) == pytest.approx(BALL_VOLUME, rel=0.01)


@pytest.mark.parametrize(
    "tools",
    [
        [ball(2.5, (0, 0, 5))],
        [rod(1.2, (0, 0, -9), (0, 0, 9))],
        [ball(3), rod(0.5, (0, 0, 0), (9, 0, 0)), rod(0.5, (0, 0, 0), (0, 9, 0))],
    ],
    ids=["crater", "tunnel", "cavity with two mouths"],
)
def test_hollows_are_closed(tools):
    neuron = repaired(carved(ball(level=4), *tools))
    assert neuron.mesh.euler_number == 2
    assert volume(neuron.mesh) == pytest.approx(BALL_VOLUME, rel=0.015)


def test_a_slit_round_the_soma_is_plugged_and_a_fine_dendrite_survives():
    sound = union(ball(), rod(0.05, (0, 0, 0), (0, 0, 12)))
    slit = carved(rod(6, (0, 0, -0.2), (0, 0, 0.2)), rod(1, (0, 0, -1), (0, 0, 1)))
    neuron = repaired(carved(sound, slit))
    assert (neuron.cavities, neuron.rebuilt) == (1, False)
    assert volume(neuron.mesh) == pytest.approx(volume(sound), rel=0.01)
    assert neuron.mesh.bounds[1, 2] == pytest.approx(12, abs=0.01)


def test_halves_that_do_not_meet_are_rebuilt_whatever_their_winding():
    top = where(ball(), lambda x, y, z: z > 0).apply_translation([0.01, 0, 0.02])
    bottom = where(ball(), lambda x, y, z: z <= 0)
    bottom.invert()
    neuron = repaired(together(top, bottom))
    assert neuron.rebuilt
    assert volume(neuron.mesh) == pytest.approx(volume(ball()), rel=0.02)


def test_a_dendrite_that_only_overlaps_the_soma_is_joined_to_it():
    parts = ball(), rod(1.5, (0, 0, 0), (0, 0, 15))
    mesh = repaired(together(*parts), resolution=0.5).mesh
    assert volume(mesh) == pytest.approx(volume(union(*parts)), rel=0.03)


def test_two_cells_are_both_kept_and_a_stray_dendrite_is_not():
    mesh = together(ball(4, (30, 0, 0)), ball(), rod(0.8, (0, 20, 0), (60, 20, 0)))
    repair = repair_neuron(mesh)
    sizes = [volume(neuron.mesh) for neuron in repair.cells]
    assert sizes == pytest.approx([volume(ball()), volume(ball(4))])
    assert repair.details["dropped_pieces"] == 1


@pytest.mark.parametrize("rebuild", ["auto", "always"])
def test_a_far_stage_position_changes_nothing(rebuild):
    shift = np.array([1e5, 2e5, 3e4])
    here = repaired(capless_ball(), rebuild=rebuild).mesh
    there = repaired(capless_ball().apply_translation(shift), rebuild=rebuild).mesh
    assert symmetric_rmse(here, there.apply_translation(-shift)) < 0.02


def test_three_points_are_refused():
    with pytest.raises(InputError, match="encloses no volume"):
        repaired(Trimesh(np.eye(3), [[0, 1, 2]]))

import numpy as np
import pytest
from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.rays import Scene
from neuromorph.settings.soma import RepairSettings, SegmentSettings
from neuromorph.soma.bodies import locate_somas
from neuromorph.soma.checks import share_inside
from neuromorph.soma.repair import repair_neuron
from neuromorph.soma.segment import segment_somas
from tests.soma.shapes import ball, carved, rod, together, tufted_cell, union, where


def hollow(radius):
    return carved(ball(), ball(radius), rod(0.6, (0, 0, 0), (0, 0, 9)))


def test_a_tuft_stays_as_it_is_and_the_ball_beside_it_is_the_soma():
    neuron = repair_neuron(tufted_cell())
    assert neuron.volume == pytest.approx(volume(tufted_cell()), rel=0.01)
    (soma,) = segment_somas(neuron)
    (located,) = locate_somas(neuron.mesh, SegmentSettings())
    assert soma.volume == pytest.approx(volume(ball(3)), rel=0.05)
    assert located.centre == pytest.approx([20, 1, 1], abs=0.3)


def test_a_tuft_alone_has_no_soma():
    assert locate_somas(tufted_cell(with_soma=False), SegmentSettings()) == []
    with pytest.raises(InputError, match="no soma"):
        segment_somas(tufted_cell(with_soma=False))


def test_a_rebuild_does_not_fill_a_tuft():
    tuft = tufted_cell(with_soma=False)
    neuron = repair_neuron(tuft, RepairSettings(rebuild="always", resolution=0.5))
    assert neuron.volume < 1.5 * volume(tuft)


@pytest.mark.parametrize(("other", "share"), [(ball(4), 0.512), (ball(at=(5, 0, 0)), 5 / 16)])
def test_the_share_of_a_ball_inside_another_is_known(other, share):
    assert share_inside(ball(), Scene(ball()), other, 0.1) == pytest.approx(share, abs=0.025)


def test_filling_in_much_of_a_soma_warns_whether_or_not_repair_ran_first():
    neuron = repair_neuron(hollow(3.5))
    (direct,), (chained,) = segment_somas(hollow(3.5)), segment_somas(neuron)
    assert neuron.details["invented_share"] == pytest.approx(0.7**3, abs=0.02)
    assert direct.details["inside_input"] == pytest.approx(1 - 0.7**3, abs=0.04)
    assert all("filled in" in result.notes[0] for result in (neuron, direct, chained))


def test_a_soma_that_is_mostly_invented_fails():
    with pytest.raises(InputError, match="lies inside the mesh"):
        segment_somas(hollow(4.7))


def test_a_dropped_dendrite_warns_and_a_dropped_bubble_does_not():
    stray = repair_neuron(together(ball(), rod(0.5, (0, 20, 0), (25, 20, 0))))
    assert stray.details["lost_surface"] == pytest.approx(0.2, abs=0.02)
    assert "was dropped" in stray.notes[0]
    assert repair_neuron(together(ball(), ball(3))).notes == ()


def test_loose_twigs_do_not_force_a_rebuild():
    twigs = [rod(0.15, (4.9, 0, z), (25, 0, z)) for z in np.linspace(-1, 1, 7)]
    assert not repair_neuron(together(ball(), *twigs)).rebuilt


def test_a_surface_that_passes_through_itself_warns():
    x, y, t = ball(1, level=4).vertices.T * [[1], [1], [1.5]]
    across = (2j * t - 3 * t**2 + 1) / abs(2j * t - 3 * t**2 + 1)
    loop = 10 * (t**2 + 1j * (t**3 - t)) + x * across
    neuron = repair_neuron(Trimesh(np.column_stack([loop.real, loop.imag, y]), ball(level=4).faces))
    assert any("through itself" in note for note in neuron.notes)


def test_a_slight_swelling_of_a_dendrite_is_a_doubtful_soma():
    somas = segment_somas(union(ball(3), rod(1.8, (0, 0, -11), (0, 0, 11))))
    assert all("hardly thicker" in " ".join(soma.notes) for soma in somas), somas


def test_a_result_prints_in_a_line_and_a_base_may_be_a_list():
    neuron = repair_neuron(ball(), base=[0, 0, 5])
    assert repr(neuron) == "Neuron of 519 µm³ and 1,280 faces, base at (0.0, 0.0, 5.0) (points)"


def test_tatters_that_are_wound_either_way_raise_no_false_doubt():
    parts = [
        where(ball(), lambda x, y, z, n=n: (x > 0) + 2 * (y > 0) + 4 * (z > 0) == n)
        for n in range(8)
    ]
    mesh = together(
        *(Trimesh(p.vertices + 0.003 * n, p.faces[:, :: (-1) ** n]) for n, p in enumerate(parts))
    )
    neuron, (soma,) = repair_neuron(mesh), segment_somas(mesh)
    assert neuron.rebuilt
    assert max(neuron.details["invented_share"], neuron.details["lost_surface"]) < 0.04
    assert soma.details["inside_input"] > 0.95

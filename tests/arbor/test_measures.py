from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from neuromorph.arbor.measures import measure, sholl_crossings
from neuromorph.arbor.neurites import basal_arbor, measured_arbor
from neuromorph.arbor.tree import Kind, Section, Tracing
from neuromorph.errors import InputError
from neuromorph.io.tracings import read_tracing
from neuromorph.phantoms.arbors import pyramidal_cell
from neuromorph.settings.arbor import ArborSettings


def line(start, end, parent=-1, kind=Kind.BASAL):
    return Section(np.array([start, end], float), np.full(2, 0.5), parent, kind)


def comb(last_kind=Kind.BASAL):
    """A stem along x with two side branches at right angles."""
    sections = (
        line([5, 0, 0], [15, 0, 0]),
        line([15, 0, 0], [15, 10, 0], 0),
        line([15, 0, 0], [25, 0, 0], 0),
        line([25, 0, 0], [45, 0, 0], 2),
        line([25, 0, 0], [25, -10, 0], 2, last_kind),
    )
    return Tracing(np.zeros(3), 5.0, sections)


def test_a_comb_has_its_known_measures():
    assert measure(comb()) == pytest.approx(
        {
            "stems": 1,
            "forks": 2,
            "tips": 3,
            "length": 60,
            "box_volume": 0,
            "max_radial_distance": 40,
            "max_branch_order": 2,
            "mean_section_length": 12,
            "median_tortuosity": 1,
            "mean_fork_angle": np.pi / 2,
            "mean_partition_asymmetry": 0.25,
            "mean_radius": 0.5,
            "max_soma_distance": 45,
            "soma_radius": 5,
        }
    )


def test_sholl_crossings_of_a_comb():
    radii = np.array([3, 10, 17, 20, 26, 40, 50])
    assert sholl_crossings(comb(), radii).tolist() == [0, 1, 2, 1, 2, 1, 0]


def test_measures_do_not_depend_on_place_or_direction():
    cell, shift = pyramidal_cell(np.random.default_rng(0)), np.array([1e5, -2e5, 3e4])
    turn = Rotation.from_rotvec([1, 2, 3]).apply
    sections = tuple(replace(s, points=turn(s.points) + shift) for s in cell.sections)
    assert measure(Tracing(shift, cell.radius, sections)) == pytest.approx(measure(cell))


@pytest.mark.parametrize(("drop", "forks", "length"), [(False, 2, 60), (True, 1, 50)])
def test_an_axon_on_a_dendrite_is_noted_and_may_be_left_out(drop, forks, length):
    arbor, notes = measured_arbor(comb(Kind.AXON), ArborSettings(drop_axon_branches=drop))
    assert (measure(arbor)["forks"], measure(arbor)["length"], len(notes)) == (forks, length, 1)


def test_a_cell_without_basal_dendrites_points_to_the_option():
    axon = Tracing(np.zeros(3), 5.0, (line([5, 0, 0], [15, 0, 0], kind=Kind.AXON),))
    with pytest.raises(InputError, match="--neurites all"):
        basal_arbor(axon)


def test_real_cells_agree_with_neurom_to_a_thousandth(data):
    peers = pytest.importorskip("benchmarks.arbor_peers")
    for path in sorted((data / "arbors").rglob("*.swc"))[::4]:
        ours, theirs = measure(basal_arbor(read_tracing(path)[0])), peers.neurom_measures(path)
        assert {name: ours[name] for name in theirs} == pytest.approx(theirs, rel=1e-3), path.name

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.io.meshes import read_mesh
from neuromorph.settings.trace import TraceSettings
from neuromorph.skeleton.branches import nearest_place, nearest_places
from neuromorph.skeleton.trace import NO_SOMA_NOTE, trace_neuron
from tests.skeleton.cells import FORKED, cell, length, solid, spiny_pyramidal, straight
from tests.soma.shapes import ball, carved, rod, together, union, where


def assert_is_forked(traced):
    (tracing,) = traced.tracings
    assert (len(tracing.stems), len(tracing.sections), len(tracing.tips)) == (2, 4, 3)
    assert length(tracing) == pytest.approx(58, rel=0.04)
    assert tracing.radius == pytest.approx(4, rel=0.05)
    radii = sorted(np.median(section.radii) for section in tracing.sections)
    assert radii == pytest.approx([0.4, 0.4, 0.4, 0.6], rel=0.07)


@pytest.mark.parametrize("spines_per_um", [0, 1.5])
def test_a_solid_gives_back_its_tracing_without_its_spines(spines_per_um):
    traced = trace_neuron(solid(FORKED, spines_per_um))
    assert_is_forked(traced)
    ends = [section.points[-1] for section in traced.tracings[0].sections]
    assert KDTree(ends).query([s.points[-1] for s in FORKED.sections])[0].max() < 1


def test_place_and_winding_change_nothing():
    mesh = solid(FORKED)
    moved = Rotation.from_rotvec([1, 2, 0.5]).apply(mesh.vertices) + np.array([1e5, 2e5, 3e4])
    assert_is_forked(trace_neuron(Trimesh(moved, mesh.faces[:, ::-1], process=False)))


def test_holes_change_nothing():
    mesh = solid(FORKED).subdivide()
    assert_is_forked(trace_neuron(Trimesh(mesh.vertices, np.delete(mesh.faces, np.s_[::40], 0))))


def test_rods_that_only_overlap_are_one_cell():
    rods = [rod(s.radii[0], 0.97 * s.points[0], s.points[1]) for s in FORKED.sections]
    assert_is_forked(trace_neuron(together(ball(4), *rods)))


def test_a_gap_is_crossed_and_noted_or_else_the_piece_is_left_out():
    broken = carved(solid(FORKED), rod(2, (0, 0, -12), (0, 0, -13)))
    traced = trace_neuron(broken)
    assert_is_forked(traced)
    assert "gaps that a branch crosses: 1" in traced.notes[0]
    apart = trace_neuron(broken, TraceSettings(max_gap=0.5))
    assert length(apart.tracings[0]) == pytest.approx(58 - 12, rel=0.04)
    assert "reach no soma, left out: 1, with 11 µm" in apart.notes[-1]


def test_branches_that_touch_are_parted_where_they_touch():
    # The long way round leads to a tip that touches the other stem, close to the soma.
    corners = [(0, 4, 0), (0, 24, 0), (6, 32, 0), (14, 32, 0), (20, 24, 0), (20, 0, 0)]
    bent = [straight(a, b, parent=i - 1) for i, (a, b) in enumerate(pairwise(corners))]
    traced = trace_neuron(solid(cell(*bent, straight((4, 0, 0), (35, 0, 0)))))
    assert sorted(s.length for s in traced.tracings[0].sections) == pytest.approx(
        [31, 72], rel=0.04
    )
    assert "branches touch" in traced.notes[0]


def test_each_soma_roots_its_own_tree():
    # The second cell's dendrite ends on the side of the first one's.
    first = solid(cell(straight((5, 0, 0), (45, 0, 0)), radius=5))
    second = solid(cell(straight((15, 40, 0), (15, 0, 0)), centre=(15, 44, 0)))
    traced = trace_neuron(union(first, second))
    assert [round(tracing.radius) for tracing in traced.tracings] == [5, 4]
    assert [length(tracing) for tracing in traced.tracings] == pytest.approx([40, 40], abs=1.5)
    assert [row["name"] for row in traced.rows("a")] == ["a", "a_cell2"]


def test_a_dendrite_that_brushes_another_soma_stays_with_its_own():
    own = solid(cell(straight((5, 0, 0), (70, 0, 0)), radius=5))
    traced = trace_neuron(union(own, ball(4, (35, 6, 0)), rod(0.2, (35, 0, 0), (35, 6, 0))))
    assert [length(tracing) for tracing in traced.tracings] == pytest.approx([65, 0], abs=1.5)


def test_a_neurite_between_two_somas_is_cut_where_it_is_thinnest():
    neck = rod(0.2, (0, 0, 0), (40, 0, 0))
    ends = rod(0.6, (0, 0, 0), (25, 0, 0)), rod(0.6, (27, 0, 0), (40, 0, 0))
    traced = trace_neuron(union(ball(5), ball(4, (40, 0, 0)), neck, *ends))
    assert [length(tracing) for tracing in traced.tracings] == pytest.approx([21, 10], abs=1.5)


@pytest.mark.parametrize(("radius", "long"), [(0.2, 20), (1.5, 6), (2, 20)])
def test_a_piece_of_dendrite_gives_a_tree_and_a_note(radius, long):
    traced = trace_neuron(where(rod(radius, (0, 0, 0), (long, 0, 0)), lambda x, y, z: x > 0.01))
    (section,) = traced.tracings[0].sections
    assert section.length == pytest.approx(long, rel=0.02)
    assert np.median(section.radii) == pytest.approx(radius, rel=0.03)
    assert (traced.notes, traced.tracings[0].radius) == ((NO_SOMA_NOTE,), 0)


def test_a_bare_soma_has_no_sections():
    traced = trace_neuron(ball(5))
    assert (traced.tracings[0].sections, traced.notes) == ((), ("no dendrite leaves the soma",))


@pytest.mark.parametrize(("mesh", "word"), [(ball(5000), "--units"), (ball(0.4), "too short")])
def test_what_cannot_be_a_neuron_is_refused(mesh, word):
    with pytest.raises(InputError, match=word):
        trace_neuron(mesh)


def test_places_have_their_compartment_and_distance_from_the_soma():
    skeleton = trace_neuron(spiny_pyramidal()).skeleton
    points = np.array([[0.8, 24, 0], [-14, 0.4, 0], [0, -34, 0.2]])
    places = nearest_places(skeleton.branches, points)
    assert places == [nearest_place(skeleton.branches, point) for point in points]
    assert [place.compartment for place in places] == ["apical", "basal", "axon"]
    assert [place.distance for place in places] == pytest.approx([20, 10, 30], abs=0.3)
    assert list(skeleton.off_dendrite(np.vstack([points, [0, 0, 4.5]]))) == [0, 0, 1, 1]


def test_the_axon_of_a_real_cell_has_its_outputs_and_the_dendrites_its_inputs(data):
    skeleton = trace_neuron(read_mesh(data / "em" / "two-somas.off").apply_scale(1e-3)).skeleton
    assert [bool(cell.stems) for cell in skeleton.cells] == [True, True]
    synapses = pd.read_csv(data / "em" / "two-somas-synapses.csv")
    places = nearest_places(skeleton.branches, synapses[["x", "y", "z"]].to_numpy() / 1e3)
    on_axon = pd.Series([p.compartment == "axon" for p in places]).groupby(synapses["direction"])
    assert on_axon.mean()["input"] < 0.05
    assert on_axon.mean()["output"] > 0.65
    assert "branches touch" in skeleton.notes[0]

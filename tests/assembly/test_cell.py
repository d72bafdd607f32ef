import numpy as np
import pandas as pd
import pytest
from trimesh import Trimesh

from neuromorph.arbor.tree import Kind, Section, Tracing
from neuromorph.assembly.body import body_of
from neuromorph.assembly.cell import assemble_cell
from neuromorph.assembly.density import density_from_table, draw_sites, even_density
from neuromorph.errors import NeuromorphError
from neuromorph.io.hoc import write_hoc
from neuromorph.io.models.samplers import read_shape_model
from neuromorph.mesh.topology import piece_labels
from neuromorph.mesh.union import solid_of
from neuromorph.phantoms.spines import ball_on_tube
from neuromorph.settings.root import Settings
from neuromorph.spine.measures import measure_spine

RESISTIVITY = 150.0


def line(*points, radius=0.4, parent=-1, kind=Kind.BASAL):
    return Section(np.array(points, float), np.full(len(points), radius), parent, kind)


def traced(*sections, radius=2.5):
    return Tracing(np.zeros(3), radius, sections)


FORKED = traced(
    line([0, 0, 0], [8, 0, 0]),
    line([8, 0, 0], [12, 2, 0], [11, 2.5, 0], [13, 5, 1], radius=0.3, parent=0),  # A hairpin.
    line([8, 0, 0], [13, -3, 0], radius=0.3, parent=0),
    line([0, -3, 0], [0, -8, 0], radius=0.2, kind=Kind.AXON),
)
LONG = traced(line([2.5, 0, 0], [402.5, 0, 0]), line([0, 2.5, 0], [0, 202.5, 0], kind=Kind.APICAL))


@pytest.fixture(scope="module")
def cell():
    settings = Settings(assemble={"mesh": True, "density": 2})
    return assemble_cell(FORKED, read_shape_model("human-spines"), settings)


@pytest.fixture
def load(tmp_path):
    h = pytest.importorskip("neuron").h

    def loaded(cell):
        write_hoc(tmp_path / "cell.hoc", cell, RESISTIVITY)
        assert h.load_file(1, str(tmp_path / "cell.hoc"))
        return h

    yield loaded
    h("forall delete_section()")


def capacitance(h):
    return sum(segment.area() * segment.cm for section in h.allsec() for segment in section)


def test_the_surface_is_one_sound_piece_by_meshlab(cell):
    pymeshlab = pytest.importorskip("pymeshlab")
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(cell.mesh.vertices, cell.mesh.faces))
    meshes.compute_selection_by_self_intersections_per_face()
    found = meshes.get_topological_measures()
    assert meshes.current_mesh().selected_face_number() == 0
    assert (found["connected_components_number"], found["boundary_edges"]) == (1, 0)
    assert found["is_mesh_two_manifold"]
    assert cell.mesh.volume > 0
    assert np.mean(cell.mesh.face_angles.min(axis=1) < np.radians(5)) < 0.002


def test_each_spine_is_a_patch_of_faces_at_its_base(cell):
    assert len(cell.spines) == round(2 * cell.summary["dendrite_length_um"])
    assert set(cell.faces["part"]) == {"soma", "basal", "axon", "neck", "head"}
    assert (cell.faces["part"].isin(["neck", "head"]) == (cell.faces["spine"] > 0)).all()
    assert set(cell.spines["compartment"]) == {"basal"}
    for number, row in cell.spines.iterrows():
        own = cell.mesh.faces[cell.faces["spine"] == number]
        assert np.mean(piece_labels(Trimesh(cell.mesh.vertices, own, process=False)) == 0) > 0.95
        offsets = cell.mesh.vertices[own.ravel()] - row[["x", "y", "z"]].to_numpy(float)
        assert np.linalg.norm(offsets, axis=1).min() < row["neck_width"] + 0.2


def test_spines_overlap_only_inside_the_shafts(cell):
    solids = [solid_of(*spine.solids[0]) for spine in cell.placed]
    for index, solid in enumerate(solids):
        for shared in (solid ^ other for other in solids[:index]):
            if not shared.is_empty():
                points = shared.to_mesh64().vert_properties
                assert cell.body.clearance(points, 1.0).max() < 0


def test_neuron_has_the_membrane_of_the_mesh_with_spines_or_folded(cell, load):
    h = load(cell)
    assert len(list(h.all)) == 1 + 4 + 2 * len(cell.spines)
    assert capacitance(h) == pytest.approx(cell.mesh.area, rel=0.03)
    h.fold_spines()
    assert len(list(h.allsec())) == 1 + 4
    assert capacitance(h) == pytest.approx(cell.mesh.area, rel=0.03)


def test_a_spine_on_a_cylinder_follows_cable_theory(load):
    length, radius, place, leak = 200.0, 0.5, 100.0, 1e-4
    phantom, base = ball_on_tube(), np.array([1 + place, 0, radius])
    spine = measure_spine(phantom.mesh.copy().apply_translation(base), base)
    tracing = traced(line([1, 0, 0], [1 + length, 0, 0], radius=radius), radius=1.0)
    cell = assemble_cell(tracing, {"one": spine})
    neck = 0.01 * RESISTIVITY * 0.8 / (np.pi * 0.08**2)
    assert cell.spines["neck_resistance"].item() == pytest.approx(neck, rel=0.03)

    h = load(cell)
    for section in h.allsec():
        section.insert("pas")
        section.g_pas, section.e_pas = leak, 0
    h.finitialize(0)
    impedance = h.Impedance()
    impedance.loc(h.head[0](0.5))
    impedance.compute(0)
    head, shaft = (impedance.transfer(at) for at in (h.head[0](0.5), h.dend[0](place / length)))
    # Two sealed cables in parallel, in µm and MΩ.
    space = np.sqrt(1e4 * radius / (2 * RESISTIVITY * leak))
    cable = 0.01 * RESISTIVITY * space / (np.pi * radius**2) / (2 * np.tanh(place / space))
    assert head - shaft == pytest.approx(neck, rel=0.05)
    assert head / shaft == pytest.approx(1 + neck / cable, rel=0.01)


def counts(density):
    branches, shares = draw_sites(body_of(LONG)[0], density, np.random.default_rng(0))
    return [
        np.sum(part) for part in (branches == 1, (branches == 0) & (shares < 0.5), branches == 0)
    ]


def test_the_density_follows_compartment_and_distance():
    assert counts(even_density({"apical": 3})) == pytest.approx([600, 200, 400], abs=2)
    ramp = pd.DataFrame({"Distance um": [0, 400], "density": [0, 4]})
    assert counts(density_from_table(ramp)) == pytest.approx([200, 200, 800], abs=2)


def test_measured_spines_give_their_density_whatever_the_branching():
    # One branch near the soma with 1 a µm, and nine beyond it with 2 a µm.
    rng, tables = np.random.default_rng(0), []
    for branch in range(10):
        positions = rng.uniform(0, 200, 400 if branch else 200)
        row = {"position_um": positions, "distance_um": positions + 200 * bool(branch)}
        tables.append(pd.DataFrame({"branch": branch, "compartment": "basal", **row}))
    assert counts(density_from_table(pd.concat(tables))) == pytest.approx([200, 200, 600], rel=0.1)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"volume": [1]}, "distance_um and density"),
        ({"density": [1000]}, "no dendrite has"),
        ({"density": ["many"]}, "needs a number"),
        ({"density": [1], "compartment": ["tuft"]}, "no compartment"),
        ({"branch": [1, 2], "position_um": [1, 1]}, "two spines"),
    ],
)
def test_a_table_without_a_density_is_refused(table, cause):
    with pytest.raises(NeuromorphError, match=cause):
        density_from_table(pd.DataFrame(table))


def test_a_crowded_dendrite_says_that_it_is_short_of_spines():
    stub = traced(line([2.5, 0, 0], [3.3, 0, 0], radius=0.1))
    cell = assemble_cell(stub, read_shape_model("human-spines"), Settings(assemble={"density": 15}))
    assert f"only {len(cell.spines)} of 12 spines found room" in cell.notes[0]


def test_stems_start_on_the_soma_and_missing_radii_are_noted():
    inside = line([0, 0, 0], [1, 0, 0], radius=0)
    daughters = (line([1, 0, 0], [1, y, 0], radius=0, parent=0) for y in (9, -9))
    body, notes = body_of(traced(inside, *daughters, line([0, 0, 6], [0, 0, 9], radius=0)))
    assert [np.linalg.norm(b.points[0]) for b in body.branches] == pytest.approx(
        [2.5] * 3, abs=0.03
    )
    assert "100% of the cable has no radius" in notes[0]


def test_a_tracing_in_nanometres_is_refused():
    with pytest.raises(NeuromorphError, match="--units"):
        body_of(traced(line([0, 0, 0], [9e4, 0, 0], radius=400), radius=5000))

"""Each mesh command gives what its function gives, on damaged shapes."""

from pathlib import Path

import numpy as np
import pytest

import neuromorph as nm
from neuromorph import api
from neuromorph.phantoms import dendrites, neurons, spines
from tests.builders import ball, rows_of, write_points
from tests.pipeline.stages.commands import written

WHOLE = spines.ball_on_tube()
SPINES = {
    "fragmented": spines.fragmented(WHOLE).mesh + ball(0.02, (4, 4, 4), 1),
    "detached": spines.detached(WHOLE).mesh,
}


def assert_equal(products, results):
    assert len(products) == len(results) > 0
    for product, result in zip(products, results, strict=True):
        assert np.array_equal(product.mesh.vertices, result.mesh.vertices)
        assert np.array_equal(product.mesh.faces, result.mesh.faces)
        assert product.base == (None if result.base is None else result.base.tolist())
        assert set(result.notes) <= set(product.warnings)


def assert_row_equal(mesh, base, kind, measured):
    api.write_mesh("m.ply", mesh)
    points = base and write_points(Path("points.csv"), {"m": base})
    result = api.features("m.ply", "f.csv", api.Settings(kind=kind, points=points, jobs=1))
    row = rows_of(Path("f.csv"))["m"]
    assert {name: float(row[name]) for name in list(row)[1:]} == pytest.approx(measured.features)
    assert result.warnings.get("m", ()) == measured.notes


@pytest.mark.parametrize("base", [None, [0, 0, 0]])
@pytest.mark.parametrize("damage", SPINES)
def test_spines(damage, base):
    mesh = SPINES[damage]
    assert_equal(written(api.repair, mesh, base, kind="spine"), [nm.repair_spine(mesh, base)])
    if damage == "fragmented" or not base:
        assert_row_equal(mesh, base, "spine", nm.measure_spine(mesh, base))


def test_dendrites():
    mesh = dendrites.spiny_dendrite(np.random.default_rng(0)).mesh
    mesh.update_faces(np.arange(len(mesh.faces)) % 997 > 0)
    assert_equal(written(api.segment, mesh, kind="spine"), nm.detect_spines(mesh).spines)


def test_neurons():
    mesh = neurons.pyramidal_neuron(np.random.default_rng(2), damaged=True).mesh
    assert_equal(written(api.repair, mesh), [nm.repair_neuron(mesh)])
    assert_equal(written(api.segment, mesh), somas := nm.segment_somas(mesh))
    (opened := somas[0].mesh.copy()).update_faces(np.arange(len(opened.faces)) > 5)
    assert_row_equal(opened, None, "soma", nm.measure_soma(opened))

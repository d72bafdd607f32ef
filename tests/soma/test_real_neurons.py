import numpy as np
import pytest
from trimesh import Trimesh

from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.distance import symmetric_maq, symmetric_rmse
from neuromorph.mesh.geometry import unit, volume
from neuromorph.mesh.solids import solid_of
from neuromorph.pipeline.steps import repair_soma, segment_soma
from neuromorph.pipeline.steps.specimen import Specimen
from neuromorph.settings.root import DEFAULTS
from tests.soma.shapes import is_solid


@pytest.fixture(scope="module")
def cells(data):
    """By file name: the repaired neuron, its soma, and the authors' soma."""
    results = {}
    for path in sorted((data / "somas" / "damaged").glob("*.ply")):
        (neuron,) = repair_soma.step(Specimen("", read_mesh(path)), DEFAULTS).products
        (soma,) = segment_soma.step(
            Specimen("", neuron.mesh, details=neuron.details), DEFAULTS
        ).products
        results[path.name] = neuron, soma, solid_of(read_mesh(data / "somas/reference" / path.name))
    return results


def test_repair_restores_the_neurons(data, cells):
    assert all(is_solid(neuron.mesh) for neuron, _, _ in cells.values())
    name = min(cells, key=lambda name: len(cells[name][0].mesh.faces))
    (neuron, _, soma), sound = cells[name], solid_of(read_mesh(data / "somas/neurons" / name))
    assert abs(volume(neuron.mesh) - sound.volume) <= 0.02 * soma.volume
    assert symmetric_rmse(neuron.mesh, sound.surface) <= 0.15


def test_somas_are_as_near_the_authors_as_two_experts_are_to_each_other(cells):
    pairs = [(soma.mesh, reference) for _, soma, reference in cells.values()]
    errors = [symmetric_rmse(ours, theirs.surface) for ours, theirs in pairs]
    assert np.mean(errors) <= 0.458
    assert max(errors) <= 1
    volumes = np.array([(volume(ours), theirs.volume) for ours, theirs in pairs])
    assert symmetric_maq(*volumes.T) <= 0.0308


def test_bases_lie_on_the_apical_side(cells):
    for name, (_, soma, _) in cells.items():
        upward = unit(soma.base.point - soma.mesh.center_mass)[1]
        assert (-upward if "cing" in name else upward) > 0.8, name


def em_somas(data, name):
    mesh = read_mesh(data / "em" / name)
    specimen = Specimen("", Trimesh(mesh.vertices / 1000, mesh.faces, process=False))
    somas = [product.mesh for product in segment_soma.step(specimen, DEFAULTS).products]
    assert all(map(is_solid, somas))
    return somas


def test_the_cracked_em_neuron_gives_its_published_soma(data):
    (soma,) = em_somas(data, "neuron.obj")
    assert volume(soma) == pytest.approx(476, rel=0.15)


def test_a_raw_em_soma_is_the_same_alone_and_as_one_of_two(data):
    (alone,) = em_somas(data, "raw-soma.off")
    first, _ = em_somas(data, "two-somas.off")
    assert symmetric_rmse(alone, first) < 0.3

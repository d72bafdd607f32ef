import numpy as np
import pandas as pd
import pytest
from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.distance import symmetric_maq, symmetric_rmse
from neuromorph.mesh.geometry import unit, volume
from neuromorph.mesh.solids import solid_of
from neuromorph.soma.repair import repair_neuron
from neuromorph.soma.segment import segment_somas
from tests.soma.shapes import is_solid


@pytest.fixture(scope="module")
def cells(data):
    """By file name: the repaired neuron, its soma, and the authors' soma."""
    results = {}
    for path in sorted((data / "somas" / "damaged").glob("*.ply")):
        neuron = repair_neuron(read_mesh(path))
        (soma,) = segment_somas(neuron)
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
        upward = unit(soma.base - soma.mesh.center_mass)[1]
        assert (-upward if "cing" in name else upward) > 0.8, name


def test_sound_results_raise_no_doubt(cells):
    assert not any(neuron.notes or soma.notes for neuron, soma, _ in cells.values())


def scaled(path, scale):
    mesh = read_mesh(path)
    return Trimesh(mesh.vertices * scale, mesh.faces, process=False)


@pytest.mark.parametrize("name", [1734350788, 754538881, 722817260])
def test_the_tuft_of_a_fly_neuron_is_neither_filled_nor_a_soma(data, name):
    mesh = scaled(data / "fly" / f"{name}.ply", 0.008)
    centres = pd.read_csv(data / "fly" / "soma-centres.csv", index_col="name") * 0.008
    neuron = repair_neuron(mesh)
    assert neuron.volume == pytest.approx(volume(mesh), rel=0.1)
    if name in centres.index:
        (soma,) = segment_somas(neuron)
        assert np.linalg.norm(soma.mesh.center_mass - centres.loc[name]) < 2
    else:
        with pytest.raises(InputError, match="no soma"):
            segment_somas(neuron)


def em_somas(data, name):
    somas = [soma.mesh for soma in segment_somas(scaled(data / "em" / name, 1e-3))]
    assert all(map(is_solid, somas))
    return somas


def test_the_cracked_em_neuron_gives_its_published_soma(data):
    (soma,) = em_somas(data, "neuron.obj")
    assert volume(soma) == pytest.approx(476, rel=0.15)


def test_a_raw_em_soma_is_the_same_alone_and_as_one_of_two(data):
    (alone,) = em_somas(data, "raw-soma.off")
    first, _ = em_somas(data, "two-somas.off")
    assert symmetric_rmse(alone, first) < 0.3

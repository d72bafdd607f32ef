import numpy as np
import pytest
from scipy import ndimage
from trimesh.transformations import random_rotation_matrix

from neuromorph.errors import InputError
from neuromorph.mesh.geometry import unit, volume
from neuromorph.mesh.topology import largest_piece
from neuromorph.mesh.voxels import isosurface, voxelise
from neuromorph.phantoms.neurons import SOMA_SHAPES, pyramidal_neuron
from neuromorph.soma.pole import pointed_end
from neuromorph.soma.repair import Neuron
from neuromorph.soma.segment import segment_somas
from tests.soma.shapes import ball, is_solid, rod, union


def somas_of(mesh):
    return segment_somas(Neuron(mesh=mesh))


@pytest.fixture(scope="module")
def neuron():
    return pyramidal_neuron(np.random.default_rng(1))


@pytest.fixture(scope="module")
def soma(neuron):
    return somas_of(neuron.mesh)[0]


@pytest.mark.parametrize("shape", SOMA_SHAPES)
def test_the_soma_and_its_pole_are_recovered(shape):
    truth = pyramidal_neuron(np.random.default_rng(0), shape)
    (soma,) = somas_of(truth.mesh)
    assert is_solid(soma.mesh)
    assert volume(soma.mesh) == pytest.approx(volume(truth.soma), rel=0.05)
    assert unit(soma.pole.point - truth.centre) @ truth.apical > 0.98
    assert soma.pole.confidence > 0.9
    assert not soma.notes


def test_the_soma_turns_and_moves_with_the_neuron(neuron, soma):
    pose = random_rotation_matrix(np.random.default_rng(0).random(3))
    pose[:3, 3] = [1e5, 2e5, 3e4]
    (moved,) = somas_of(neuron.mesh.copy().apply_transform(pose))
    assert volume(moved.mesh) == pytest.approx(volume(soma.mesh), rel=0.002)
    assert moved.pole.point == pytest.approx(pose[:3] @ [*soma.pole.point, 1], abs=0.7)


def test_the_number_of_faces_hardly_matters(neuron, soma):
    (fine,) = somas_of(neuron.mesh.subdivide())
    assert volume(fine.mesh) == pytest.approx(volume(soma.mesh), rel=0.02)


def test_a_blurred_and_noisy_stack_gives_the_same_soma(neuron, soma):
    voxel, (low, high) = np.array([0.24, 0.24, 0.29]), neuron.mesh.bounds + np.array([[-1], [1]])
    shape = tuple(np.ceil((high - low) / voxel).astype(int))
    stack = ndimage.gaussian_filter(voxelise(neuron.mesh, shape, voxel, low).astype(np.float32), 1)
    stack += 0.1 * np.random.default_rng(0).standard_normal(shape, np.float32)
    (imaged,) = somas_of(largest_piece(isosurface(stack, 0.5, voxel, low)))
    assert volume(imaged.mesh) == pytest.approx(volume(soma.mesh), rel=0.06)
    assert unit(imaged.pole.point - neuron.centre) @ neuron.apical > 0.95


@pytest.mark.parametrize("semi_axes", [(5, 5, 5), (5, 7, 12)])
def test_a_bare_soma_stays_as_it_is_and_has_no_sure_pole(semi_axes):
    bare = ball(1).apply_scale(semi_axes)
    (soma,) = somas_of(bare)
    assert volume(soma.mesh) == pytest.approx(volume(bare), rel=0.02)
    assert soma.pole.confidence == 0


def test_two_like_dendrites_leave_the_pole_in_doubt():
    (soma,) = somas_of(union(ball(), rod(1.2, (0, 0, -20), (0, 0, 20))))
    assert soma.pole.confidence == pytest.approx(0.5, abs=0.1)


def test_a_fat_stub_is_not_the_apical_dendrite():
    (soma,) = somas_of(union(ball(), rod(1, (0, 0, 0), (0, 0, 20)), rod(1.5, (0, 0, 0), (8, 0, 0))))
    assert soma.pole.point == pytest.approx([0, 0, 5], abs=1)


def test_two_joined_somas_are_both_found():
    somas = somas_of(union(ball(4, (18, 0, 0)), ball(), rod(1, (0, 0, 0), (18, 0, 0))))
    volumes = [volume(soma.mesh) for soma in somas]
    assert volumes == pytest.approx([volume(ball()), volume(ball(4))], rel=0.03)


@pytest.mark.parametrize(("radius", "cause"), [(0.5, "µm thick at most"), (2.0, "long tube")])
def test_a_dendrite_has_no_soma(radius, cause):
    with pytest.raises(InputError, match=f"no soma was found.*{cause}"):
        somas_of(rod(radius, (0, 0, 0), (0, 0, 60)))


def test_the_pointed_end_of_a_pyramidal_soma_is_apical(neuron):
    assert unit(pointed_end(neuron.soma) - neuron.centre) @ neuron.apical > 0.98

import numpy as np
import pytest

from neuromorph.mesh.geometry import volume
from neuromorph.mesh.topology import pieces
from neuromorph.phantoms.neurons import pyramidal_neuron
from tests.soma.shapes import is_solid


def test_damage_takes_a_part_of_the_soma_and_adds_two_pieces():
    sound, damaged = (pyramidal_neuron(np.random.default_rng(0), damaged=d) for d in (False, True))
    assert is_solid(sound.mesh)
    assert len(pieces(damaged.mesh)) == 3
    lost = (volume(sound.mesh) - volume(damaged.mesh)) / volume(sound.soma)
    assert lost == pytest.approx(0.07, abs=0.04)

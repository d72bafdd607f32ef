import numpy as np
import pytest
from trimesh import Trimesh

from neuromorph.phantoms import spines
from neuromorph.spine.stretch import estimate_z_scale, ovality, stretch_notes

BATCH = [spine.mesh for spine in spines.population(24, np.random.default_rng(0), damaged=0)]


def ovalities(stretch):
    return [ovality(Trimesh(m.vertices * [1, 1, stretch], m.faces, process=False)) for m in BATCH]


@pytest.mark.parametrize("stretch", [1, 1.5, 3, 6])
def test_a_known_stretch_is_recovered(stretch):
    assert estimate_z_scale(ovalities(stretch)) == pytest.approx(1 / stretch, rel=0.05)


def test_only_a_stretched_batch_of_some_size_is_warned_of():
    assert "--z-scale 0.2" in stretch_notes(ovalities(4))[0]
    assert stretch_notes(ovalities(1)) == stretch_notes(ovalities(4)[:2]) == ()


def test_without_evidence_nothing_is_corrected():
    assert estimate_z_scale([ovality(Trimesh(np.zeros((3, 3)), [[0, 1, 2]], process=False))]) == 1

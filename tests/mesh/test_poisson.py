import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from neuromorph.errors import MissingDependencyError
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.poisson import poisson_surface
from neuromorph.mesh.sampling import sample_surface
from tests.soma.shapes import BALL_VOLUME, capless_ball, is_solid

SAMPLES = sample_surface(capless_ball(), 1500)
OPEN3D = pytest.param(
    "open3d", marks=pytest.mark.skipif(not find_spec("open3d"), reason="open3d is an extra")
)


@pytest.mark.parametrize("engine", ["pymeshlab", OPEN3D])
def test_an_open_ball_is_closed_the_same_way_each_time(engine):
    first, second = (poisson_surface(SAMPLES, 0.6, engine) for _ in range(2))
    assert is_solid(first)
    assert volume(first) == pytest.approx(BALL_VOLUME, rel=0.02)
    assert np.array_equal(first.vertices, second.vertices)


@pytest.mark.skipif(sys.platform != "linux" or not find_spec("neuron"), reason="it takes NEURON")
def test_the_clash_with_neuron_is_a_message_and_no_crash():
    soma = "trimesh.creation.icosphere(radius=5)"
    program = f"import neuron, neuromorph, trimesh; neuromorph.segment_somas({soma})"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr.endswith("Import pymeshlab first.\n")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    with pytest.raises(MissingDependencyError, match=r"pip install 'neuromorph\[open3d\]'"):
        poisson_surface(SAMPLES, 0.6, "open3d")

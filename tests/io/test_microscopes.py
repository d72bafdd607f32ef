import sys

import numpy as np
import pytest

from neuromorph.errors import InputError, MissingDependencyError
from neuromorph.io.stacks import read_stack
from neuromorph.settings.stack import StackSettings
from tests.io.microscope_files import write_czi, write_lif, write_nd2

SIZE = (0.1, 0.1, 0.4)
VOXELS = np.random.default_rng(0).integers(0, 4096, (2, 3, 5, 6, 8), dtype=np.uint16)
FORMATS = {".czi": ("pylibCZIrw", write_czi), ".lif": ("liffile", write_lif)}
FORMATS[".nd2"] = ("nd2", write_nd2)


@pytest.fixture(params=FORMATS)
def path(request, tmp_path):
    library, write = FORMATS[request.param]
    pytest.importorskip(library)
    return write(tmp_path / f"a{request.param}", VOXELS, SIZE)


def test_a_microscopes_file_gives_the_chosen_voxels_and_their_size(path):
    time = 1 if path.suffix == ".nd2" else 2
    stack = read_stack(path, StackSettings(channel=3, time_point=time))
    assert (stack.voxels == VOXELS[time - 1, 2].T).all()
    assert stack.voxel_size == pytest.approx(SIZE)
    assert stack.channels == 3
    assert ("image 2 of 2" in " ".join(stack.notes)) == (path.suffix == ".lif")


def test_a_file_cut_in_half_is_refused(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="not a readable"):
        read_stack(path, StackSettings())


def test_without_the_extra_the_error_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "liffile", None)
    with pytest.raises(MissingDependencyError, match=r"neuromorph\[microscopes\]"):
        read_stack(write_lif(tmp_path / "a.lif", VOXELS, SIZE), StackSettings())

import numpy as np
import pytest

from neuromorph.mesh.clean import clean
from neuromorph.mesh.topology import boundary_loops, is_closed, submesh
from neuromorph.mesh.union import together
from tests.builders import ball

# Its edges are 0.14 long.
WHOLE = ball(subdivisions=3)


def in_blocks(mesh, gap, whole_blocks):
    rng = np.random.default_rng(0)
    octants = (mesh.triangles_center > 0) @ [1, 2, 4]
    blocks = [submesh(mesh, octants == octant) for octant in range(8)]
    for block in blocks:
        block.vertices += rng.uniform(-gap, gap, 3 if whole_blocks else block.vertices.shape) / 2
    return together(blocks)


@pytest.mark.parametrize("gap", [0.0005, 0.005, 0.03])
@pytest.mark.parametrize("whole_blocks", [False, True])
@pytest.mark.parametrize("scale", [1, 1000])
def test_blocks_that_nearly_meet_become_one_closed_surface(gap, whole_blocks, scale):
    cleaned = clean(in_blocks(WHOLE, gap, whole_blocks).apply_scale(scale))
    assert is_closed(cleaned.mesh)
    assert cleaned.mesh.volume == pytest.approx(WHOLE.volume * scale**3, rel=0.03)
    assert "seams" in cleaned.changes.notes[0]


def test_a_true_rim_stays_open_beside_seams():
    cut = submesh(WHOLE, WHOLE.triangles_center[:, 2] < 0.8)
    assert len(boundary_loops(clean(in_blocks(cut, 0.005, False)).mesh)) == 1


def test_scattered_holes_are_no_seams():
    holed = submesh(WHOLE, np.random.default_rng(0).random(len(WHOLE.faces)) > 0.1)
    assert clean(holed).changes.seam_edges == 0

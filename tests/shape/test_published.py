import numpy as np
import pandas as pd
import pytest

from neuromorph.io.tables.frames import read_named_table
from neuromorph.shape.published import (
    has_swapped_axes,
    published_columns,
    published_features,
    skeletons_from_published,
)


def test_a_cosine_of_minus_one_and_an_elevation_of_a_right_angle_are_straight():
    row = dict.fromkeys(published_columns(2), 1.0) | {"cos_phi_2": -1, "inst_Theta_1": np.pi / 2}
    stack = skeletons_from_published(row).stacks()[0]
    assert stack.tip == pytest.approx([0, 0, 2])
    assert stack.normals[0] == pytest.approx([0, 0, 1])


@pytest.mark.parametrize(("folder", "swapped"), [("somas", False), ("human-spines", True)])
def test_published_rows_are_read_with_the_tip_toward_x_and_written_back(data, folder, swapped):
    table = read_named_table(data / folder / "features.csv")[published_columns(7)].iloc[:39]
    assert has_swapped_axes(table) is swapped
    stacks = skeletons_from_published(table).stacks()
    # Nothing in the reading aims the tip, so this shows that `theta` is read as it was meant.
    assert [np.arctan2(s.tip[1], s.tip[0]) for s in stacks] == pytest.approx([0] * 39, abs=1e-3)
    written = pd.DataFrame(published_features(stack, swapped) for stack in stacks)
    assert written.to_numpy() == pytest.approx(table.to_numpy(), abs=1e-6)

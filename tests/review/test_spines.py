from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from trimesh.creation import box, cylinder

from neuromorph.errors import NeuromorphError
from neuromorph.mesh.refine import refined
from neuromorph.mesh.union import united
from neuromorph.review.spines import correct_spines
from neuromorph.spine.detect import detect_spines
from tests.builders import ball
from tests.review.shapes import FIRST, FOUND, LEFT, MOUND, RIGHT, SECOND, dendrite
from tests.soma.shapes import is_solid


@pytest.fixture(scope="module", params=["as made", "subdivided"])
def found(request):
    mesh = dendrite().subdivide() if request.param == "subdivided" else dendrite()
    detected = detect_spines(mesh)
    assert len(detected.spines) == FOUND
    return detected


def on_a_shaft(*parts):
    return refined(united([cylinder(0.45, segment=[[-4, 0, 0], [4, 0, 0]]), *parts])[0], 0.08)


def at(dendrite, point):
    return min(dendrite.spines, key=lambda s: np.linalg.norm(s.mesh.vertices - point, axis=1).min())


def test_a_rejected_spine_leaves_the_density(found):
    corrected = correct_spines(found, [("reject", FIRST)])
    assert sorted(round(spine.base[0]) for spine in corrected.spines) == [1, 3]
    assert corrected.row["spines_per_um"] == pytest.approx(2 / found.length, abs=1e-4)
    assert corrected.row["corrections"] == 1


def test_a_mound_too_low_for_the_detector_is_cut_at_the_shaft(found):
    corrected = correct_spines(found, [("add", MOUND)])
    added = at(corrected, MOUND)
    assert len(corrected.spines) == FOUND + 1
    assert added.columns == {"corrected": "add"}
    assert is_solid(added.mesh)
    assert added.base == pytest.approx([MOUND[0], 0.48, 0], abs=0.06)


def test_adding_a_rejected_spine_gives_it_back(found):
    again = at(correct_spines(found, [("reject", FIRST), ("add", FIRST + 0.05)]), FIRST)
    assert again.mesh.volume == pytest.approx(at(found, FIRST).mesh.volume, rel=0.08)


def test_adding_a_spine_that_was_found_counts_it_once(found):
    corrected = correct_spines(found, [("add", SECOND), ("add", MOUND), ("add", MOUND)])
    assert len(corrected.spines) == FOUND + 1
    assert at(corrected, SECOND).mesh is at(found, SECOND).mesh


def test_adding_at_the_corner_of_a_broad_head_does_not_split_it():
    head = ball(0.3).apply_scale([1.8, 1, 1]).apply_translation([0, 1.3, 0])
    found = detect_spines(on_a_shaft(head, cylinder(0.1, segment=[[0, 0, 0], [0, 1.2, 0]])))
    assert len(correct_spines(found, [("add", [0.54, 1.3, 0])]).spines) == len(found.spines) == 1


def test_a_blade_added_at_its_corner_is_cut_whole():
    blade = box([0.35, 1.0, 1.1]).apply_translation([0, 0.55, 0])
    bare = replace(detect_spines(on_a_shaft(blade)), spines=())
    [added] = correct_spines(bare, [("add", [0, 1.05, 0.55])]).spines
    assert added.mesh.bounds[:, 2] == pytest.approx([-0.55, 0.55], abs=0.02)
    assert added.mesh.volume == pytest.approx(0.35 * 0.6 * 1.1, rel=0.25)


@pytest.mark.parametrize("action", ["split", "add"])
def test_a_second_head_becomes_a_spine_of_its_own(found, action):
    corrected = correct_spines(found, [(action, LEFT)])
    left, right = at(corrected, LEFT), at(corrected, RIGHT)
    assert left.mesh.bounds[1, 0] < RIGHT[0] - 0.25
    assert right.mesh.bounds[0, 0] > LEFT[0] + 0.25
    assert is_solid(left.mesh)
    assert is_solid(right.mesh)
    assert left.mesh.volume + right.mesh.volume == pytest.approx(
        at(found, LEFT).mesh.volume, rel=0.03
    )


def test_a_base_up_the_neck_cuts_the_spine_there_and_one_below_gives_the_neck_back(found):
    up, down = ("base", [-3, 1.0, 0]), ("base", [-3, 0.6, 0.1])
    for rows in ([up], [up, down]):
        moved = at(correct_spines(found, rows), FIRST)
        assert moved.base.tolist() == rows[-1][1]
        assert moved.mesh.bounds[0, 1] == pytest.approx(moved.base[1], abs=0.04)


def test_a_base_beside_the_spine_takes_no_shaft_with_it(found):
    moved = at(correct_spines(found, [("base", [-3.7, 0.5, 0])]), FIRST)
    assert moved.mesh is at(found, FIRST).mesh
    assert moved.base[0] == -3.7


def test_a_class_outlives_a_later_correction(found):
    rows = pd.DataFrame([["Class", *FIRST, "Thin"], ["base", -3, 0.8, 0, None]])
    corrected = correct_spines(found, rows.set_axis(["action", *"xyz", "value"], axis=1))
    assert at(corrected, FIRST).columns == {"corrected": "class base", "corrected_class": "thin"}


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (("reject", [0, 30, 0]), "no spine is there"),
        (("reject", [-3.6, 0.5, 0]), "no spine is there"),
        (("add", [0, -3, 0]), "more than 1 µm away"),
        (("split", FIRST), "no second head"),
        (("reject", SECOND), "an earlier row has rejected"),
        (("reject", FIRST, "soma"), "for a soma"),
    ],
)
def test_a_row_that_matches_nothing_is_named_and_changes_nothing(found, row, reason):
    corrected = correct_spines(found, [("reject", SECOND), row])
    assert len(corrected.spines) == FOUND - 1
    assert corrected.notes[-1].startswith(f"`{row[0]}` at (")
    assert reason in corrected.notes[-1]
    assert corrected.row["corrections"] == 1


def test_a_head_too_far_off_for_the_detector_can_be_added():
    found = detect_spines(dendrite() + ball(0.2, (0, -1.9, 0)))
    added = at(correct_spines(found, [("add", [0, -2.1, 0])]), [0, -2.1, 0])
    assert added.condition == "detached"
    assert added.base == pytest.approx([0, -0.5, 0], abs=0.1)


@pytest.mark.parametrize(
    "rows",
    [[("erase", FIRST)], [("add", [1, 2])], [("class", FIRST)], "a.csv", 3, [("add", "abc")]],
)
def test_a_mistake_names_the_argument(found, rows):
    with pytest.raises(NeuromorphError, match=r"^corrections: "):
        correct_spines(found, rows)

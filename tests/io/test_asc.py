import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neuromorph.arbor.assemble import assemble
from neuromorph.arbor.measures import measure
from neuromorph.errors import InputError
from neuromorph.io.tracings.asc import parse_asc
from neuromorph.phantoms.arbors import pyramidal_cell
from neuromorph.phantoms.neurolucida import asc_text
from neuromorph.settings.limits import Limits

SOMA = '("CellBody" (CellBody) (5 0 0 1) (0 5 0 1) (-5 0 0 1) (0 -5 0 1))\n'
TREE = "((Dendrite) (5 0 0 4) (15 0 0 4) ((15 10 0 4) Incomplete | (15 -20 0 4) Normal))\n"


def read(text):
    tracing, notes = assemble(parse_asc(text), max_gap=5)
    return measure(tracing), " ".join(notes)


def test_a_fork_has_its_known_measures_with_diameters_halved():
    measures, notes = read(SOMA + TREE)
    known = {"stems": 1, "forks": 1, "tips": 2, "length": 40, "mean_radius": 2, "soma_radius": 5}
    assert ({name: measures[name] for name in known}, notes) == (known, "")


@settings(max_examples=20)
@given(
    seed=st.integers(0, 2**32),
    space=st.sampled_from([" ", "\t", "   "]),
    mark=st.sampled_from(".,"),
    case=st.sampled_from([str, str.upper, str.lower]),
)
def test_outlines_markers_spines_and_labels_are_no_tree_points(seed, space, mark, case):
    cell = pyramidal_cell(np.random.default_rng(seed), reach=15)
    text = re.sub(r"(?<=\d)\.(?=\d)", mark, case(asc_text(cell)).replace(" ", space))
    measures, notes = read(text)
    assert measures == pytest.approx(measure(cell), rel=1e-3)
    sections = len(cell.sections)
    skipped = f"labels (1), markers ({sections + 2}), other outlines (1)"
    assert notes == f"skipped: {skipped}"


@pytest.mark.parametrize(
    "tree",
    [
        TREE.replace("((15 10", "((15 0 0 4) (15 10").replace("|", "| (15 0 0 4)"),
        TREE.replace("((15 10", "(Incomplete | (15 10"),
        TREE.replace("(5 0 0 4)", "(5, 0, 0, 4)"),
        TREE.replace("(Dendrite)", ""),
        '(Description "two lines,\nand a stray ) in them")\n' + TREE,
    ],
    ids=["repeated fork", "empty branch", "commas", "no type", "long description"],
)
def test_other_ways_to_write_a_tree_give_the_same_measures(tree):
    assert read(SOMA + tree)[0] == read(SOMA + TREE)[0]


def test_the_outline_of_another_soma_is_skipped():
    other = "((CellBody) " + " ".join(f"({x} {x % 2} 90 1)" for x in range(9)) + ")\n"
    measures, notes = read(other + SOMA + TREE)
    assert measures == read(SOMA + TREE)[0]
    assert notes == "soma outlines far from the soma, skipped: 1"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOMA + TREE[:-2], "bracket of line 2 is never closed"),
        (SOMA + TREE + ")", r"line 3: this '\)' closes nothing"),
        (SOMA + TREE.replace("(5 0 0 4)", "(5 zero 0 4)"), "line 2: a point must be"),
        (SOMA, "no neurites"),
        ("ncols 4\nnrows 2\n1 2 3 4\n", "Neurolucida"),
        ("(" * 500, r"limits\.nesting"),
    ],
)
def test_a_fault_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_too_many_points_are_refused_with_the_setting_to_raise():
    with pytest.raises(InputError, match=r"limits\.rows"):
        parse_asc(SOMA + TREE, Limits(rows=5))

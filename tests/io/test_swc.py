import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neuromorph.arbor.assemble import assemble
from neuromorph.arbor.measures import measure
from neuromorph.errors import InputError
from neuromorph.io.tracings.swc import format_swc, parse_swc
from neuromorph.phantoms.arbors import pyramidal_cell
from neuromorph.settings.limits import Limits

ID, CODE, PARENT = 0, 1, 6
CELL = pyramidal_cell(np.random.default_rng(1), reach=40)
CLEAN = format_swc(CELL, "a cell")


def read(text):
    tracing, notes = assemble(parse_swc(text), max_gap=5)
    return measure(tracing), " ".join(notes)


def clean_rows():
    return np.loadtxt(CLEAN.splitlines())


def text_of(rows, between=" ", mark=".", before="", after=""):
    spelt = [[f"{value:.10g}".replace(".", mark) for value in row] for row in rows]
    return "".join(f"{before}{between.join(row)}{after}\n" for row in spelt)


def ids_from_0(rows):
    rows[:, ID] -= 1
    rows[1:, PARENT] -= 1
    return rows


def stems_without_parents(rows):
    rows[rows[:, PARENT] == 1, PARENT] = -1
    return rows


def branch_without_parent(rows):
    rows[-3, PARENT] = -1
    return rows


def soma_last(rows):
    return np.roll(rows, -1, axis=0)


def rooted_at_a_stem(rows):
    rows[:2, PARENT] = 2, -1
    return rows


def fork_and_tip_codes(rows):
    daughters = np.bincount(rows[1:, PARENT].astype(int), minlength=len(rows) + 1)[2:]
    rows[1:, CODE] = np.select([daughters == 0, daughters > 1], [6, 5], rows[1:, CODE])
    return rows


def with_a_lone_point(rows):
    return np.vstack([rows, [9999, 3, 900, 900, 900, 1, -1]])


def test_a_written_cell_reads_back_with_its_measures_and_no_note():
    assert read(CLEAN) == (pytest.approx(measure(CELL), rel=1e-3), "")


@pytest.mark.parametrize(
    ("oddity", "note"),
    [
        (ids_from_0, "ids start at 0"),
        (stems_without_parents, "reattached to the soma"),
        (branch_without_parent, "reattached to the nearest branch: 1"),
        (soma_last, "soma is not listed first"),
        (rooted_at_a_stem, "soma is not the root"),
        (fork_and_tip_codes, "type 5, 6"),
        (with_a_lone_point, "lone points far from any branch, skipped: 1"),
    ],
)
def test_an_odd_file_has_the_measures_of_the_clean_one_and_a_note(oddity, note):
    measures, notes = read(text_of(oddity(clean_rows())))
    assert measures == pytest.approx(read(CLEAN)[0])
    assert note in notes


@settings(max_examples=30)
@given(
    seed=st.integers(0, 2**32),
    spelling=st.sampled_from(
        [(" ", "."), ("\t", "."), (",", "."), (", ", "."), (";", ","), (" ", ","), ("\t", ",")]
    ),
    header=st.sampled_from(["", "# µm\n\n", "id,type,x,y,z,r,parent\n", "My cell\n"]),
    before=st.sampled_from(["", "  "]),
    after=st.sampled_from(["", " ", " # a remark", "\n"]),
)
def test_order_numbering_and_spelling_change_nothing(seed, spelling, header, before, after):
    rng, rows = np.random.default_rng(seed), clean_rows()
    names = 3 * rng.permutation(len(rows) + 1)
    rows[:, ID] = names[rows[:, ID].astype(int)]
    rows[1:, PARENT] = names[rows[1:, PARENT].astype(int)]
    text = header + text_of(rng.permutation(rows), *spelling, before, after)
    assert read(text)[0] == pytest.approx(read(CLEAN)[0])


def test_columns_after_the_seventh_are_ignored():
    assert read(text_of(clean_rows(), after=" 0 17 label"))[0] == read(CLEAN)[0]


def test_three_point_soma_is_one_ball():
    text = "1 1 0 0 0 5 -1\n2 1 0 -5 0 5 1\n3 1 0 5 0 5 1\n4 3 5 0 0 1 1\n5 3 15 0 0 1 4\n"
    measures, notes = read(text)
    assert (measures["soma_radius"], measures["stems"], measures["length"], notes) == (5, 1, 10, "")


def test_missing_radii_are_zero_with_a_note():
    measures, notes = read("1 1 0 0 0 5 -1\n2 3 5 0 0 NA 1\n3 3 15 0 0 -1 2\n")
    assert measures["mean_radius"] == 0
    assert "radii, taken as 0: 2" in notes


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("2 3 1 0 0 1 3\n3 3 2 0 0 1 4\n4 3 3 0 0 1 2", "line 3: .* parent loop"),
        ("2 3 1 0 0 1 2", "line 3: .* parent loop"),
        ("2 3 1 0 0 1 1\n2 3 2 0 0 1 1", "line 4 repeats the id 2 of line 3"),
        ("2 3 1 0", "line 3 has 4 of the 7 columns"),
        ("2 3 one 0 0 1 1", "line 3: 'one' is not a number"),
        ("2 3 nan 0 0 1 1", "line 3 holds a missing or infinite number"),
        ("2 3.5 1 0 0 1 1", "line 3: .* whole numbers"),
        ("", "no neurites"),
    ],
)
def test_a_fault_is_refused_with_its_line(lines, message):
    with pytest.raises(InputError, match=message):
        read(f"# a cell\n1 1 0 0 0 5 -1\n{lines}\n")


def test_too_many_points_are_refused_with_the_setting_to_raise():
    with pytest.raises(InputError, match=r"limits\.rows"):
        parse_swc(CLEAN, Limits(rows=10))

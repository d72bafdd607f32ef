"""Rows and columns that are no data, and data that looks like none."""

import numpy as np
import pandas as pd
import pytest

from neuromorph.io.tables.angles import read_angles
from neuromorph.io.tables.frames import read_named_table, read_table
from neuromorph.io.tables.labels import read_labels
from neuromorph.io.tables.points import read_points
from neuromorph.settings.limits import DEFAULT_LIMITS
from neuromorph.settings.root import DEFAULTS

HEADER = "spine,length,head\n"
FIRST, SECOND = "a,1.0,0.2\nb,2.0,0.4\nc,6.0,0.9\n", "d,3.0,0.5\ne,4.0,0.1\nf,8.0,0.3\n"
ROWS = FIRST + SECOND


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (HEADER + ROWS + "Mean,4,0.4\nSD,2.6,0.28\nSEM,1.06,0.12\nN,6,6\n", "Mean, SD, SEM, N"),
        (HEADER + ROWS + "\nAverage:,4,0.4\nStd. Dev.,2.6,0.28\nMin,1,0.1\nCV %,65,70\n", "CV"),
        (HEADER + ROWS + "Mean ± SD,4 ± 2.6,0.4 ± 0.3\n", "Mean ± SD"),
        (HEADER + ROWS + "SD,2.61,0.28\n", "SD"),
        (HEADER + ROWS + ",4,0.4\n,2.6,0.28\n", "sum up"),
        (HEADER + "Mean,4,0.4\nSD,2.6,0.28\n" + ROWS, "Mean, SD"),
        (HEADER + FIRST + "WT mean,3,0.5\n" + SECOND + "KO mean,5,0.3\nTotal,24,2.4\n", "WT mean"),
        (HEADER + FIRST + "Mean,3,0.5\n" + SECOND + "Mean,5,0.3\n", "Mean"),
        (HEADER + ",µm,µm\n" + ROWS, "read as units"),
        (HEADER + "unit,[um],(a.u.)\n" + ROWS, "read as units"),
        (HEADER + "-,-,-\n" + ROWS, "read as units"),
        (HEADER + "Spine name,Total length,Head width\n,(micron),(micron)\n" + ROWS, "the header"),
    ],
)
def test_what_is_no_data_is_left_out_with_a_note(saved, caplog, text, note):
    clean = read_named_table(saved(HEADER + ROWS))
    assert not caplog.text
    pd.testing.assert_frame_equal(read_named_table(saved(text)), clean)
    assert note in caplog.text


@pytest.mark.parametrize("name", ["SD", "N", "Max", "mean_radius", "total length", "m"])
@pytest.mark.parametrize("place", [0, 3, 6])
def test_a_row_that_is_only_called_like_a_summary_stays(saved, name, place):
    rows = ROWS.splitlines(keepends=True)
    rows.insert(place, f"{name},7.5,0.75\n")
    assert len(read_named_table(saved(HEADER + "".join(rows)))) == 7


def test_a_unit_beside_each_number_is_taken_off_measures_only(saved):
    table = read_table(saved("length,wash\n1.5 µm,10 min\n2 µm,20 min\n"))
    assert table.to_dict("list") == {"length": [1.5, 2], "wash": ["10 min", "20 min"]}


def test_summaries_are_found_without_labels_or_with_unknown_ones(saved):
    data = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (12, 2)), columns=["a", "b"])
    bare = pd.concat([data, data.agg(["mean", "std"])]).to_csv(index=False, float_format="%.3f")
    named = pd.concat([data, data.agg(["mean", "skew", "kurtosis"])]).to_csv()
    assert [len(read_table(saved(text))) for text in (bare, named)] == [12, 12]


def test_the_summary_of_fijis_results_is_labelled_in_the_second_column(saved):
    text = " ,Label,Area\n1,a,1\n2,b,2\n3,c,6\n4,Mean,3\n5,SD,2.646\n6,Min,1\n7,Max,6\n"
    assert read_table(saved(text))["Area"].tolist() == [1, 2, 6]


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        (",5,10,15\nc0,3,21,36\nc1,13,20,4\n", ["5", "10", "15"], ["c0", "c1"]),
        ("cell,2.5,5,7.5\nc0,3,21,36\nc1,13,20,4\n", ["2.5", "5", "7.5"], ["c0", "c1"]),
        ("0,10,20,30\n3,21,36,2\n1,20,4,0\n", ["0", "10", "20", "30"], ["1", "2"]),
        (",5,10\n1,3,21\n2,13,20\n", ["5", "10"], ["1", "2"]),
        ("c0,3,21\nc1,13,20\n", ["column_2", "column_3"], ["c0", "c1"]),
        ("3;21\n13;20\n", ["column_1", "column_2"], ["1", "2"]),
    ],
)
def test_numbers_are_headers_only_where_the_table_shows_it(saved, text, columns, rows):
    table = read_named_table(saved(text))
    assert (list(table.columns), list(table.index)) == (columns, rows)


@pytest.mark.parametrize(
    "header",
    [
        ",head,,neck,\nspine,length,width,length,width\n",
        ",head,head,neck,neck\n,length,width,length,width\nspine,,,,\n",
    ],
)
def test_two_levels_of_headers_are_joined(saved, header):
    table = read_named_table(saved(header + "a,1,2,3,5\nb,5,6,7,9\nc,1,1,2,2\n"))
    assert list(table.columns) == ["head length", "head width", "neck length", "neck width"]
    assert list(table.index) == ["a", "b", "c"]


@pytest.mark.parametrize("first", [864691136537033997, 18446744073709551615])
def test_long_ids_stay_exact(saved, first):
    path = saved(f"root_id,length\n{first},1.5\n{first - 1},2.5\n")
    ids = [str(first), str(first - 1)]
    assert list(read_named_table(path).index) == ids
    assert read_labels(path, DEFAULT_LIMITS)["root_id"].tolist() == ids


def test_ids_that_a_spreadsheet_rounded_are_pointed_out(saved, caplog):
    read_named_table(saved("root_id,length\n8.64691E+17,1.5\n8.64691E+17,2.5\n"))
    assert "rounded the ids in 'root_id'" in caplog.text


def test_merged_cells_are_filled_downward(saved, caplog):
    text = "genotype,animal,name\nwt,1,a\n,,b\n,2,c\n,,d\nko,1,e\n,,f\n"
    groups = read_labels(saved(text), DEFAULT_LIMITS)
    assert groups["genotype"].tolist() == ["wt"] * 4 + ["ko"] * 2
    assert groups["animal"].tolist() == [1, 1, 2, 2, 1, 1]
    assert "merged" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "name,kind\na,thin\nb,\nc,\nd,thin\ne,\nf,\n",
        "name,notes\na,faint\nb,\nc,\nd,cut\ne,\nf,\n",
        "name,age\na,40\nb,\nc,\nd,85\ne,\nf,\n",
    ],
)
def test_gaps_are_not_taken_for_merged_cells(saved, text):
    assert read_labels(saved(text), DEFAULT_LIMITS).iloc[:, 1].count() == 2


def test_a_row_of_units_is_no_group_but_a_sex_is_no_unit(saved):
    groups = read_labels(saved("name,sex,age\n,,days\na,m,40\nb,f,85\n"), DEFAULT_LIMITS)
    assert groups["age"].tolist() == [40, 85]
    assert len(read_labels(saved("sex,side\nm,d\nf,s\n"), DEFAULT_LIMITS)) == 2


@pytest.mark.parametrize(
    "text",
    [
        "x (nm),y (nm),z (nm)\n1000,2000,3000\n",
        "x,y,z\nnm,nm,µm\n1000,2000,3\n",
        "Position X,Position Y,Position Z,Unit\n1000,2000,3000,nm\n",
    ],
)
@pytest.mark.parametrize("scale", [1, 0.001])
def test_points_that_state_their_unit_come_in_that_of_the_meshes(saved, text, scale):
    [point] = read_points(saved(text), scale=scale)[1]
    assert np.multiply(point, scale) == pytest.approx([1, 2, 3])


def test_a_row_of_units_tells_degrees(saved):
    angles = read_angles(saved("phi,psi\ndeg,deg\n90,180\n45,0\n"), DEFAULTS)
    assert angles["phi"].tolist() == pytest.approx([np.pi / 2, np.pi / 4])

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neuromorph.errors import InputError
from neuromorph.io.tables.frames import numbers, read_named_table, read_table, write_table
from neuromorph.io.tables.points import read_points
from neuromorph.settings.limits import Limits

CLEAN = "name,x,y,z\né 1,1.5,-2.25,300\n007,0.001,4,1e-05\n"
NAMES, POINTS = ["é 1", "007"], [(1.5, -2.25, 300), (0.001, 4, 1e-5)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    rows = ([name, *point] for name, point in zip(NAMES, POINTS, strict=True))
    for row in [["Bases"], [], ["Name", "X", "Y", "Z"], *rows]:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


SPELLINGS = {
    "clean": CLEAN.encode(),
    "excel": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "german": GERMAN.encode("cp1252"),
    "declared": f"sep=;\n{GERMAN}".encode(),
    "title": f"Bases of mouse 3,,,\n,,,\n{CLEAN},,,\n\n".encode(),
    "totals": f"{CLEAN}Total,1.501,1.75,300\n".encode(),
    "stray byte": b"# \xff\n" + CLEAN.encode(),
    "upper case": CLEAN.replace("name,x,y,z", " Name , X , Y , Z").encode(),
    "r": CLEAN.replace("name,x,y,z", '"","x","y","z"').encode(),
    "r without a first header": CLEAN.replace("name,", "").encode(),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_table_and_the_same_points(tmp_path, spelling):
    (path := tmp_path / "table.csv").write_bytes(SPELLINGS[spelling])
    table = read_named_table(path)
    assert list(table.index) == NAMES
    assert table.to_numpy() == pytest.approx(np.array(POINTS))
    assert read_points(path) == (NAMES, POINTS)


@given(
    st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=12),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_numbers_survive_any_dialect(tmp_path_factory, values, dialect, encoding, quoting):
    (delimiter, mark), text = dialect, io.StringIO()
    rows = [[f"n{i}", repr(v).replace(".", mark), f"0{mark}5"] for i, v in enumerate(values)]
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([["name", "a", "b"], *rows])
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_bytes(
        text.getvalue().encode(encoding)
    )
    assert read_named_table(path)["a"].tolist() == values


def test_names_that_look_like_formulas_stay_text_and_come_back(tmp_path):
    names = ["=1+1", "@a", '<b>&"x', "a,b", "-"]
    write_table(path := tmp_path / "t.csv", pd.DataFrame({"name": names, "v": range(5)}))
    assert "\n'=1+1," in path.read_text()
    assert list(read_named_table(path).index) == names


def test_a_table_without_names_is_numbered(tmp_path):
    (path := tmp_path / "t.csv").write_text("angle\n0,5\n1,25\n")
    assert read_named_table(path)["angle"].to_dict() == {"1": 0.5, "2": 1.25}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,x\n", "no rows"),
        ("name,x\na,1\na,2\n", "two rows are named 'a'"),
        ("name,x\na,1\nb,2,5\nc,3\n", "row 2 .* decimal comma"),
        ('name,x\na,"1,234"\n', "decimals or thousands"),
        ("name,x\na,1\nb,big\n", r"row 2 \('b'\), column 'x' holds 'big'"),
        ("name,x\na,1\nb,\n", "column 'x' is empty"),
        ("name,x\n" + "a,1\n" * 11, "limits.rows"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        numbers(read_named_table(path, Limits(rows=10)), ["x"])


def test_points_may_come_from_an_imaris_statistics_table(tmp_path):
    (path := tmp_path / "p.csv").write_text(
        " \nPosition\n ====\nPosition X,Position Y,Position Z,Unit,ID\n1,2,3,um,0\n4,5,6,um,1\n"
    )
    assert read_points(path) == ([], [(1, 2, 3), (4, 5, 6)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,x,y\na,1,2\n", "no column 'z'"),
        ("name,x,y,z\na,1,?,3\n", "column 'y' holds"),
        ("name,x,y,z\na,1,2,3\na,1,2,4\n", "two different points"),
    ],
)
def test_bad_points_are_refused_with_their_cause(tmp_path, text, cause):
    (path := tmp_path / "p.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_points(path)


@pytest.mark.parametrize("gap", ["NA", "n/a", "#DIV/0!"])
def test_a_gap_under_the_header_of_a_lone_column_is_not_the_header(gap, tmp_path):
    (tmp_path / "v.csv").write_text(f"velocity (nm/s)\n{gap}\n1.5\n-2\n")
    column = read_table(tmp_path / "v.csv")["velocity (nm/s)"]
    assert column.dropna().tolist() == [1.5, -2]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Spine,x\nb,0.5\na,1.5\n", ["b", "a"]),
        ("x,Cell ID\n0.5,4855\n1.5,31\n", ["4855", "31"]),
        ("roiID,x\n7,0.5\n3,1.5\n", ["7", "3"]),
        ("genotype,x\nwt,0.5\nwt,1.5\n", ["1", "2"]),
        ("centroid,x\n7,0.5\n3,1.5\n", ["1", "2"]),
    ],
)
def test_a_column_that_tells_the_rows_apart_names_them(tmp_path, text, names):
    (tmp_path / "t.csv").write_text(text)
    assert list(read_named_table(tmp_path / "t.csv").index) == names


@pytest.mark.parametrize("index", [False, True])
def test_the_column_numbers_that_pandas_writes_are_no_row(tmp_path, index):
    values = np.arange(6).reshape(2, 3) + 0.5
    pd.DataFrame(values).to_csv(tmp_path / "t.csv", index=index)
    assert read_named_table(tmp_path / "t.csv").to_numpy().tolist() == values.tolist()


@pytest.mark.parametrize("suffix", [".xlsx", ".tsv", ".XLSX"])
def test_a_table_is_written_in_the_format_that_its_name_says(tmp_path, monkeypatch, suffix):
    frame = pd.DataFrame(
        {"name": ["=1+1", "007"], "size": [0.1 + 0.2, np.nan], "n": [1, 2], "note": ["a, b", "µ"]}
    )
    first, second = tmp_path / f"a{suffix}", tmp_path / f"b{suffix}"
    write_table(first, frame)
    monkeypatch.setattr("time.time", lambda: 2e9)
    write_table(second, frame)
    assert first.read_bytes() == second.read_bytes()
    other = pd.read_csv(first, sep="\t") if suffix == ".tsv" else pd.read_excel(first)
    assert other["n"].tolist() == [1, 2]
    pd.testing.assert_frame_equal(read_table(first), frame, check_exact=True)

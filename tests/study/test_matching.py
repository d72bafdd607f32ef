import pandas as pd
import pytest

from neuromorph.errors import InputError
from neuromorph.study.matching import match_rows


def objects(*names, **columns):
    return pd.DataFrame({"x": range(len(names)), **columns}, index=pd.Index(names, name="name"))


def matched(table, **columns):
    cells, notes = match_rows(table, pd.DataFrame(columns), "name" if "name" in columns else None)
    return cells["value"].reindex(table.index, fill_value=0).tolist(), tuple(notes)


@pytest.mark.parametrize(
    "names",
    [
        ["d/é2", "d/a1"],
        ["D\\É2", "D\\A1"],
        ["d/e\u03012.PLY", "d/a1.off"],
    ],
)
def test_names_match_in_any_order_and_spelling(names):
    assert matched(objects("d/a1", "d/é2"), name=names, value=[2, 1]) == ([1, 2], ())


def test_a_row_named_after_a_folder_belongs_to_all_in_it():
    table = objects("1/a", "1/b", "12/a")
    assert matched(table, name=["12", "1"], value=[2, 1]) == ([1, 1, 2], ())


def test_names_that_match_nothing_are_reported_from_both_sides():
    values, (spare, missing) = matched(objects("a", "b"), name=["a", "z"], value=[1, 2])
    assert values == [1, 0]
    assert "'z'" in spare
    assert "'b'" in missing


def test_names_that_differ_only_in_case_keep_their_own_rows():
    assert matched(objects("a", "A"), name=["A", "b"], value=[1, 2])[0] == [0, 1]


def test_a_column_of_names_is_found_under_another_header():
    assert matched(objects("a", "b"), value=[2, 1], spine=["b", "a"]) == ([1, 2], ())
    table = objects("1", "2", spine=["a", "b"])
    assert matched(table, spine=["b", "a"], value=[2, 1]) == ([1, 2], ())


def test_serial_numbers_are_names_too():
    assert matched(objects("4855", "31"), cell_id=[31, 4855], value=[2, 1]) == ([1, 2], ())
    table = pd.DataFrame({"id": [2, 1], "x": [0.1, 0.2]}, index=["1", "2"])
    assert matched(table, id=[1, 2], value=[2, 1]) == ([1, 2], ())


def test_a_key_that_objects_share_is_kept_as_a_group():
    cells, _ = match_rows(objects("d/a", "d/b"), pd.DataFrame({"cell": ["d"], "age": [40]}), None)
    assert cells.to_dict("list") == {"age": [40, 40], "cell": ["d", "d"]}


def test_rows_numbered_from_0_line_up_with_those_numbered_from_1():
    assert matched(objects("1", "2", "3"), name=["0", "1", "2"], value=[7, 8, 9]) == ([7, 8, 9], ())


def test_a_bare_column_is_taken_in_order_with_a_note():
    values, (note,) = matched(objects("a", "b"), value=[1, 2])
    assert values == [1, 2]
    assert "in order" in note


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"name": ["y", "z"], "value": [1, 2]}, "'y'.*'a'"),
        ({"spine": ["y", "z"], "value": [1, 2]}, "no column of the names"),
        ({"value": [1, 2, 3]}, "no column of the names"),
        ({"name": ["a", "a"], "value": [1, 2]}, "two rows are named 'a'"),
    ],
)
def test_tables_that_cannot_be_joined_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        matched(objects("a", "b"), **columns)


def test_row_numbers_are_not_taken_for_the_few_serial_numbers_that_they_equal():
    values, (note,) = matched(objects("40", "1", "57"), name=["1", "2", "3"], value=[7, 8, 9])
    assert values == [7, 8, 9]
    assert "in order" in note

import numpy as np
import pytest

from neuromorph.mixture.screening import redundant_columns
from neuromorph.mixture.variables import variable_for
from neuromorph.shape.columns import describe

KINDS = [
    ("height_1", True, "log"),
    ("bend_2", True, "logit"),
    ("turn_2", True, "circle"),
    ("roll_1", True, "circle"),
    ("turn_2", False, "unwrap"),
    ("anything", True, "none"),
]
VALUES = np.linspace(0.8, 1.4, 30)


@pytest.mark.parametrize(("name", "angles", "transform"), KINDS)
def test_a_transform_has_its_inverse_and_its_slope(name, angles, transform):
    variable = variable_for(describe(name), VALUES, angles, transform=True)
    slope = (variable.encode(VALUES + 1e-6) - variable.encode(VALUES - 1e-6)) / 2e-6
    assert variable.transform == transform
    assert variable.decode(variable.encode(VALUES)) == pytest.approx(VALUES)
    assert variable.log_slope(VALUES) == pytest.approx(np.log(slope), abs=1e-6)


@pytest.mark.parametrize(("name", "angles"), [kind[:2] for kind in KINDS])
def test_whatever_is_decoded_lies_in_the_range_of_its_column(name, angles):
    column = describe(name)
    decoded = variable_for(column, VALUES, angles, True).decode(np.linspace(-50, 50, 101))
    assert column.low <= decoded.min() and decoded.max() <= column.high


@pytest.mark.parametrize(("name", "limit"), [("height_1", 0), ("bend_2", 0), ("bend_2", np.pi)])
def test_a_value_on_its_limit_stays_finite(name, limit):
    values = np.append(VALUES, limit)
    variable = variable_for(describe(name), values, True, True)
    assert np.isfinite([variable.encode(values), variable.log_slope(values)]).all()
    assert not variable.is_impossible(values).any()


def test_an_unknown_column_is_logged_only_if_it_is_skewed_like_a_size():
    normal = np.random.default_rng(0).normal(size=500)
    kinds = [variable_for(describe("x"), x, True, True) for x in (np.exp(normal), normal + 10)]
    assert [kind.transform for kind in kinds] == ["log", "none"]


def test_columns_that_add_nothing_are_found():
    a, b, c = np.random.default_rng(0).lognormal(size=(3, 40))
    table = {"a": a, "b": b, "flat": 0 * a + 2, "nm": 1000 * a, "s": a + b, "p": a * b, "c": c}
    columns, values = [describe(name) for name in table], np.column_stack(list(table.values()))
    always = {"flat": "is constant", "nm": "repeats 'a'"}
    assert redundant_columns(columns, values, sums=False) == always
    assert redundant_columns(columns, values, sums=True) == always | {
        "s": "is a sum of other columns",
        "p": "is a product of other columns",
    }


def test_a_wide_table_is_not_taken_for_sums():
    values = np.random.default_rng(0).lognormal(size=(8, 30))
    assert not redundant_columns([describe(f"x{i}") for i in range(30)], values, sums=True)

import pytest

from neuromorph.errors import UsageError
from neuromorph.simulation.conditions import parse_conditions

ROW = {"volume": 0.4, "head width": 0.6, "B_R_1": 1.0, "B_r_1": 2.0}


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("volume>0.3", True),
        ("VOLUME >= 0,5", False),
        ("0.3 < volume <= 4e-1", True),
        ("0.1<volume<0.2", False),
        ("volume>0.3 and head width<0.5", False),
        ("volume>0.3, B_R_1 = 1", True),
        ("B_r_1 > B_R_1", True),
        ("volume != -1", True),
    ],
)
def test_conditions_as_people_type_them(text, holds):
    assert any(c.rules_out(ROW) for c in parse_conditions([text], ROW)) is not holds


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("volume", "in quotes"),
        ("volume>", "no comparison"),
        ("volum>1", "Did you mean 'volume'"),
        ("volume>nan", "neither a number"),
    ],
)
def test_a_faulty_condition_is_named(text, cause):
    with pytest.raises(UsageError, match=cause):
        parse_conditions([text], ROW)

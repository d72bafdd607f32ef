import numpy as np
import pytest

from neuromorph.errors import InputError
from neuromorph.io.tables.angles import read_angles, read_penalty
from neuromorph.settings.angles import AngleSettings
from neuromorph.settings.limits import DEFAULT_LIMITS
from neuromorph.settings.root import Settings


@pytest.fixture
def read(tmp_path):
    def read(text, **angles):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return read_angles(tmp_path / "a.csv", Settings(angles=AngleSettings(**angles)))

    return read


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("a\n1.5708\n3.1416\n", {}),
        ("id,cell,a\n101,x,1.5708\n102,y,\n103,z,3.1416\n", {}),
        ("a\n90\n180\n", {"degrees": True}),
        ("Angle (°)\n90\n180\n", {}),
        ("a_rad\n1.5708\n3.1416\n", {"degrees": True}),
        ("depth;A\n40,5;90\n80,5;180\n", {"degrees": True, "columns": "a"}),
    ],
)
def test_two_angles_in_many_layouts(text, settings, read):
    assert read(text, **settings).to_numpy() == pytest.approx(np.c_[[np.pi / 2, np.pi]], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,90\n2,180\n", "'b' reaches 180, too much for radians"),
        ("a,b\n1,1\n2,2\n3,x\n", "row 3, column 'b' holds 'x'"),
        ("a,b\nx,y\nz,w\n", "no column of numbers"),
    ],
)
def test_an_unclear_table_is_refused_with_the_cause(text, cause, read):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_penalty_matrix_is_matched_by_its_header(tmp_path):
    (tmp_path / "p.csv").write_text(",c,a,b\nc,0,1,2\na,1,0,3\nb,2,3,0\n")
    matrix = read_penalty(tmp_path / "p.csv", ["a", "b", "c"], DEFAULT_LIMITS)
    assert matrix.tolist() == [[0, 3, 1], [3, 0, 2], [1, 2, 0]]
    with pytest.raises(InputError, match=r"p\.csv: the penalty matrix must be 2 × 2"):
        read_penalty(tmp_path / "p.csv", ["x", "y"], DEFAULT_LIMITS)


def test_a_matrix_that_passes_for_decimal_commas_asks_for_a_header(tmp_path):
    (tmp_path / "p.csv").write_text("0,5\n5,0\n")
    with pytest.raises(InputError, match="names of the angles"):
        read_penalty(tmp_path / "p.csv", ["a", "b"], Settings().limits)

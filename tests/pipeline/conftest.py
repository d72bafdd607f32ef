import pytest

from tests.builders import write_points, write_spines


@pytest.fixture
def spine_project(tmp_path, monkeypatch):
    """The working folder, which holds four spines in `in` and their bases in points.csv."""
    monkeypatch.chdir(tmp_path)
    write_points(tmp_path / "points.csv", write_spines(tmp_path / "in"))
    return tmp_path

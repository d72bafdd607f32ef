import errno

import pytest

from neuromorph.errors import OutputError
from neuromorph.io import atomic


@pytest.fixture(params=["nameless files", "scratch names"], autouse=True)
def file_system(request, monkeypatch):
    if request.param == "scratch names":
        monkeypatch.delattr("os.O_TMPFILE", raising=False)


def test_a_file_is_made_and_replaced_with_nothing_left_beside_it(tmp_path):
    for text in ("old", "new"):
        atomic.write_text(path := tmp_path / "folder" / "a.txt", text)
        assert [p.read_text() for p in path.parent.iterdir()] == [text]


def test_a_write_that_fails_midway_leaves_the_old_file(tmp_path):
    def until_the_disk_is_full():
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    atomic.write_text(tmp_path / "a.txt", "old")
    with pytest.raises(OutputError, match="No space left"):
        atomic.write_chunks(tmp_path / "a.txt", until_the_disk_is_full())
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]

import pytest

from benchmarks.fuzz_files import samples, unclear_errors


@pytest.mark.filterwarnings("ignore")
def test_damaged_files_of_every_format_give_only_clear_errors(tmp_path):
    found = {path.name: unclear_errors(path, read, rounds=40) for path, read in samples(tmp_path)}
    assert not any(found.values()), found

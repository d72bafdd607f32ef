from pathlib import Path

import pytest

from neuromorph.io.names import match_names


@pytest.mark.parametrize(
    ("name", "entries", "expected"),
    [
        ("12/spine_3", ["12/spine_3", "13/spine_3"], "12/spine_3"),
        ("12/spine_3", ["12\\Spine_3.OFF"], "12\\Spine_3.OFF"),
        ("spine_3", ["13/spine_3", "12/spine_3"], "12/spine_3"),
        ("12/spine_3", ["mouse/12/spine_3"], "mouse/12/spine_3"),
        ("12/spine_3", ["spine_3"], "spine_3"),
        ("spine_3", ["13/spine_3", "12/spine_4"], None),
    ],
)
def test_an_entry_is_found_by_the_end_of_the_path(name, entries, expected):
    assert match_names({name: Path("/data/12/spine_3.off")}, entries).get(name) == expected


def test_a_bare_name_does_not_serve_two_objects():
    files = {f"{folder}/spine_3": Path(f"/data/{folder}/spine_3.off") for folder in (12, 13)}
    assert match_names(files, ["spine_3"]) == {}

import json
from pathlib import Path

import pytest
import yaml

from neuromorph.errors import InputError
from neuromorph.io.settings import load_settings
from neuromorph.io.sidecars import read_sidecar, write_sidecar

HERE = Path(__file__).parent


def test_a_sidecar_of_format_1_opens_whole(tmp_path):
    stored = json.loads((HERE / "sidecar-1.json").read_text())
    mesh = tmp_path / "sidecar-1.ply"
    mesh.with_suffix(".json").write_text(json.dumps(stored))
    write_sidecar(mesh, read_sidecar(mesh))
    again = json.loads(mesh.with_suffix(".json").read_text())
    assert again | {"neuromorph": "0.1.0"} == stored


def test_a_sidecar_may_be_just_a_base_and_a_later_format_is_refused(tmp_path):
    (tmp_path / "a.json").write_text('{"base": [1, 2, 3]}')
    assert read_sidecar(tmp_path / "a.off").base == (1, 2, 3)
    (tmp_path / "a.json").write_text('{"format": 99, "base": [1, 2, 3]}')
    with pytest.raises(InputError, match="Upgrade"):
        read_sidecar(tmp_path / "a.off")


def test_a_configuration_of_format_1_opens_whole():
    stored = yaml.safe_load((HERE / "settings-1.yaml").read_text(encoding="utf-8"))
    read = load_settings(HERE / "settings-1.yaml").model_dump(mode="json", exclude_unset=True)
    del stored["format"]
    assert read == stored | {"input": [str(HERE / "neurons")], "output": str(HERE / "results")}

from pathlib import Path

import pytest

from neuromorph.errors import NeuromorphError
from neuromorph.io.settings import load_settings
from neuromorph.settings.catalogue import entries, template
from neuromorph.settings.root import DEFAULTS

CLEAN = "input: données\\été\nunits: µm\nz_scale: 0.25\ncluster:\n  restarts: 3\n"


@pytest.fixture
def load(tmp_path):
    def load_text(text, *more, encoding="utf-8"):
        (tmp_path / "run.yaml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "run.yaml", *more)

    return load_text


def test_a_flag_beats_set_which_beats_the_file_which_beats_the_defaults(load):
    text = "seed: 1\njobs: 1\nz_scale: 0.5\ncluster: {restarts: 3}"
    settings = load(text, ["seed=2", "jobs=2", "cluster.model=hybrid"], {"seed": 3})
    assert (settings.seed, settings.jobs, settings.z_scale, settings.units) == (3, 2, 0.5, "um")
    assert (settings.cluster.restarts, settings.cluster.model) == (3, "hybrid")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_is_read_with_paths_from_its_own_folder(load, tmp_path, encoding):
    settings = load(CLEAN.replace("\n", "\r\n"), encoding=encoding)
    assert settings.input == (tmp_path / "données" / "été",)
    assert (settings.scale, settings.z_scale, settings.cluster.restarts) == (1, 0.25, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cluster:\n  restart: 3", "Did you mean 'cluster.restarts'"),
        ("restarts: 3", "Did you mean 'cluster.restarts'"),
        ("zscale: 3", "Did you mean 'z_scale'"),
        ("jobs: 0", "jobs: should be greater than or equal to 1"),
        ("units: furlongs", "units: should be 'um', 'nm' or 'mm'"),
        ("seed: 1\nseed: 2", "line 2 sets 'seed' a second time"),
        ("cluster:\n\trestarts: 3", "Indent with spaces"),
        ('input: "C:\\Users"', "single quotes"),
        ("input: " + "[" * 500 + "]" * 500, "nested deeper"),
        ("format: 99", "Upgrade"),
    ],
    ids=range(10),
)
def test_a_fault_is_named_with_its_remedy(load, text, message):
    with pytest.raises(NeuromorphError, match=f"run.yaml: .*{message}"):
        load(text)


@pytest.mark.parametrize("kind", ["soma", "spine"])
def test_the_template_holds_the_defaults(load, kind):
    settings = load(template(kind, everything=True))
    assert settings.kind == kind
    assert dict(settings.replace(kind=None, input=(), output=Path("results"))) == dict(DEFAULTS)


def test_every_setting_is_described():
    assert [entry.key for entry in entries() if not entry.description.endswith(".")] == []

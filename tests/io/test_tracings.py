from dataclasses import replace

import numpy as np
import pytest

from benchmarks.fuzz_tracings import fuzz
from neuromorph.arbor.measures import measure
from neuromorph.arbor.neurites import basal_arbor
from neuromorph.errors import InputError
from neuromorph.io.tracings import GROWN, read_tracing, write_swc
from neuromorph.io.tracings.swc import format_swc
from neuromorph.phantoms.arbors import pyramidal_cell
from neuromorph.phantoms.neurolucida import asc_text
from neuromorph.settings.root import DEFAULTS

CELL = pyramidal_cell(np.random.default_rng(1))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_swc_and_upper_case_asc_agree_however_they_are_saved(tmp_path, encoding, newline):
    for name, text in {"a.swc": format_swc(CELL, "in µm"), "a.ASC": asc_text(CELL)}.items():
        (tmp_path / name).write_text(text, encoding, newline=newline)
        tracing, _ = read_tracing(tmp_path / name)
        assert measure(basal_arbor(tracing)) == pytest.approx(measure(basal_arbor(CELL)), rel=1e-3)


def test_a_file_in_nm_is_doubted_until_its_unit_is_given(tmp_path):
    large = [replace(s, points=1000 * s.points, radii=1000 * s.radii) for s in CELL.sections]
    write_swc(tmp_path / "a.swc", replace(CELL, radius=1000 * CELL.radius, sections=large), "nm")
    assert "--units nm" in read_tracing(tmp_path / "a.swc")[1][0]
    tracing, notes = read_tracing(tmp_path / "a.swc", DEFAULTS.replace(units="nm"))
    assert (measure(tracing), notes) == (pytest.approx(measure(CELL), rel=1e-4), ())


def test_z_scale_multiplies_z_alone(tmp_path):
    write_swc(tmp_path / "a.swc", CELL, "a cell")
    tracing, _ = read_tracing(tmp_path / "a.swc", DEFAULTS.replace(z_scale=2.0))
    assert tracing.points == pytest.approx(CELL.points * [1, 1, 2], abs=1e-3)


def test_a_mislabelled_apical_dendrite_is_found_in_traced_cells_only(tmp_path):
    path = tmp_path / "a.swc"
    sections = [replace(s, kind=min(s.kind, 3)) for s in CELL.sections]
    write_swc(path, replace(CELL, sections=sections), "traced")
    tracing, notes = read_tracing(path)
    assert [s.kind for s in tracing.sections] == [s.kind for s in CELL.sections]
    assert "taken as the apical one" in notes[0]
    write_swc(path, replace(CELL, sections=sections), GROWN)
    assert read_tracing(path)[1] == ()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [("a.swc", b"", "empty"), ("a.swc", b"\x89PNG\0\1", "not a text"), ("a.ply", b"1", r"\.swc")],
)
def test_a_file_that_is_no_tracing_is_refused_by_name(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_tracing(tmp_path / name)


@pytest.mark.parametrize("suffix", [".swc", ".asc"])
def test_damaged_files_are_read_or_refused_and_nothing_else(tmp_path, suffix):
    assert set(fuzz(suffix, 100, tmp_path)) == {"read", "refused"}


def test_every_odd_tracing_has_finite_measures(data):
    paths = sorted((data / "odd-tracings").iterdir())
    rows = {path.stem: measure(read_tracing(path)[0]) for path in paths}
    assert len(rows) == 11
    assert all(row["length"] > 0 and np.isfinite([*row.values()]).all() for row in rows.values())
    # Counted in the files: 11 links from the soma, and 7 trees beside three outlines.
    assert rows["fmost_289_roots"]["stems"] == 11
    assert rows["neurostr_spines_crlf"]["stems"] == 7

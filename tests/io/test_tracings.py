import gzip
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.fuzz_tracings import fuzz
from neuromorph.arbor.measures import measure
from neuromorph.arbor.neurites import basal_arbor
from neuromorph.errors import InputError
from neuromorph.io.tracings import GROWN, is_tracing, read_tracing, write_swc
from neuromorph.io.tracings.swc import format_swc
from neuromorph.phantoms.arbors import pyramidal_cell
from neuromorph.phantoms.neurolucida import asc_text, xml_text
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


@pytest.mark.parametrize("suffix", [".swc", ".asc", ".xml", ".traces"])
def test_damaged_files_are_read_or_refused_and_nothing_else(tmp_path, suffix):
    assert set(fuzz(suffix, 70, tmp_path)) == {"read", "refused"}


def test_every_odd_tracing_has_finite_measures(data):
    paths = sorted((data / "odd-tracings").iterdir())
    rows = {path.stem: measure(read_tracing(path)[0]) for path in paths}
    assert len(rows) == 11
    assert all(row["length"] > 0 and np.isfinite([*row.values()]).all() for row in rows.values())
    # Counted in the files: 11 links from the soma, and 7 trees beside three outlines.
    assert rows["fmost_289_roots"]["stems"] == 11
    assert rows["neurostr_spines_crlf"]["stems"] == 7


def read_saved(folder, name, text, settings=DEFAULTS):
    (folder / name).write_text(text, encoding="utf-8")
    tracing, notes = read_tracing(folder / name, settings)
    return tracing, " ".join(notes)


@pytest.mark.parametrize(("name", "text"), [("a.asc", asc_text), ("a.xml", xml_text)])
def test_neurolucidas_spines_are_counted_on_their_sections(tmp_path, name, text):
    tracing, _ = read_saved(tmp_path, name, text(CELL))
    assert measure(tracing)["length"] == pytest.approx(measure(CELL)["length"], rel=1e-4)
    assert tracing.radius == pytest.approx(CELL.radius, rel=1e-3)
    assert [(s.kind, s.spines) for s in tracing.sections] == [(s.kind, 1) for s in CELL.sections]
    pruned = tracing.without([tracing.tips[0]])
    assert pruned.has_spine_marks
    assert sum(section.spines for section in pruned.sections) == len(CELL.sections) - 1


TRACES = """<tracings><samplespacing x="500" y="500" z="2000" units="nm"/>
<path id="1" startson="0" startsindex="9" swctype="3">
  <point x="20" y="0" z="0"/><point x="20" y="0" z="5"/></path>
<path id="0" usefitted="true" fitted="2"><point x="0" y="9" z="0"/><point x="9" y="9" z="0"/></path>
<path id="2" fittedversionof="0"><point xd="0" yd="0" zd="0" r="900"/>
  <point xd="10000" yd="0" zd="0" r="900"/><point xd="30000" yd="0" zd="0" r="900"/></path>
</tracings>"""


@pytest.mark.parametrize("save", [bytes, gzip.compress])
def test_snts_paths_are_joined_fitted_and_scaled_as_the_file_says(tmp_path, save):
    (tmp_path / "a.traces").write_bytes(save(TRACES.encode()))
    tracing, _ = read_tracing(tmp_path / "a.traces")
    assert sorted(section.length for section in tracing.sections) == [10, 10, 20]
    assert tracing.sections[0].radii.tolist() == [0.9, 0.9]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TRACES[:-9], "cut short"),
        (TRACES.replace('id="0"', 'id="0" startson="1"'), "loop"),
        (TRACES.replace('x="20"', 'x="far"'), "lacks a number"),
        ("<PVScan/>", "not from Neurolucida or SNT"),
    ],
)
def test_bad_xml_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_saved(tmp_path, "a.xml", text)
    assert is_tracing(tmp_path / "a.xml") == ("tracings" in text)


def test_real_xml_tracings_have_their_known_measures(data):
    known = {"neurolucida_trees.xml": (2234.56, 7, 4), "snt_branching.traces": (393.13, 3, 2)}
    for name, expected in known.items():
        found = measure(read_tracing(data / "xml-tracings" / name)[0])
        assert (found["length"], found["tips"], found["forks"]) == pytest.approx(expected, abs=0.01)


FORK = "1 1 0 0 0 5 -1\n2 3 10 0 0 1 1\n3 3 30 0 0 1 2\n4 3 30 0 10 1 3\n5 3 30 20 0 1 3\n"


@pytest.mark.parametrize(
    ("comment", "length"),
    [
        ('Meta: {"id": "7", "units": "1 nanometer"}', 0.05),
        ('Meta: {"units": "8.0 nanometer"}', 0.4),
        ('Meta: {"units": "[4 4 40] nanometer"}', 0.56),
        ('Meta: {"units": ["4 nanometer", "4 nanometer", "40 nanometer"]}', 0.56),
        ("All positions and radii in mm", 50_000),
        ("1 unit = 0.5 µm", 25),
        ("coordinates are in voxels of 4x4x40 nm", 0.56),
        ("UNITS: nm", 0.05),
        ('Meta: {"units": "1 dimensionless"}', 50),
        ("Voxel separation (x,y,z): 0.3, 0.3, 1 microns; soma 2 mm from the pia", 50),
        ("positions in the atlas", 50),
    ],
)
def test_a_unit_that_a_comment_states_is_honoured(tmp_path, comment, length):
    tracing, _ = read_saved(tmp_path, "a.swc", f"# {comment}\n{FORK}")
    assert measure(tracing)["length"] == pytest.approx(length)


def test_the_users_unit_wins_and_is_never_applied_twice(tmp_path):
    text = f"# units: mm\n{FORK}"
    for units, length, is_noted in [("mm", 50_000, False), (2.0, 100, True)]:
        tracing, notes = read_saved(tmp_path, "a.swc", text, DEFAULTS.replace(units=units))
        assert (measure(tracing)["length"], "file states" in notes) == (length, is_noted)


@pytest.mark.parametrize(
    ("text", "length", "radius", "note"),
    [
        ("# All positions and radii in pixels\n" + FORK, 50, 5, "in pixels"),
        (FORK.replace("0 1 ", "0 0 "), 50, 5, "no radii"),
        (FORK.replace(" 5 -1", " 0 -1"), 50, 0, "soma has no radius"),
        (FORK.replace(" 5 -1", " 0 -1") + "6 1 0 6 0 0 1\n7 1 0 -6 0 0 1\n", 50, 6, ""),
        (FORK.replace("\n2 3", "\n2 1").replace("\n3 3", "\n3 1").replace("\n4 3", "\n4 1")
         .replace("\n5 3", "\n5 1"), 50, 5, "every point has type 1"),
        (FORK + "6 1 -50 0 0 1 1\n7 1 -99 0 0 1 6\n8 1 -150 0 0 1 7\n", 150, 5, "no soma"),
    ],
)  # fmt: skip
def test_odd_somas_and_radii_are_read_by_the_evidence(tmp_path, text, length, radius, note):
    tracing, notes = read_saved(tmp_path, "a.swc", text)
    assert (measure(tracing)["length"], tracing.radius) == (length, radius)
    assert note in notes

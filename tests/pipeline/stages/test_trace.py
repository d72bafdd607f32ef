import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

from neuromorph import api
from neuromorph.io.tracings import read_tracing
from neuromorph.skeleton.trace import trace_neuron
from tests.skeleton.cells import FORKED, solid, spiny_pyramidal
from tests.soma.shapes import ball, rod, together, union

IN_NEURON = """
import sys
from neuron import h
h.load_file("import3d.hoc")
reader = h.Import3d_SWC_read()
reader.input(sys.argv[1])
h.Import3d_GUI(reader, False).instantiate(None)
print(sum(section.L for section in h.allsec() if "soma" not in section.name()))
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory, cli):
    """`meshes` in nm, one of them empty, and what is `traced` of them."""
    home = tmp_path_factory.mktemp("whole neurons")
    second = union(ball(3, (0, 40, 0)), rod(0.5, (0, 40, 0), (20, 40, 0)))
    meshes = {"pair": together(solid(FORKED), second), "rod": rod(0.5, (0, 0, 0), (20, 0, 0))}
    for name, mesh in meshes.items():
        api.write_mesh(home / "meshes" / f"{name}.ply", mesh.apply_scale(1000))
    (home / "meshes" / "empty.ply").touch()
    done = cli("trace", home / "meshes", "-o", home / "traced", "--units", "nm", "-j", 1)
    assert done.exit_code == 1
    assert "rod: no soma was found" in done.stderr
    return home


def test_the_files_hold_what_the_function_gives(home):
    names = sorted(path.name for path in (home / "traced").glob("*.swc"))
    assert names == ["pair.swc", "pair_cell2.swc", "rod.swc"]
    mesh = api.read_mesh(home / "meshes" / "pair.ply")
    traced = trace_neuron(mesh.apply_scale(1e-3))
    for name, tracing in zip(names, traced.tracings, strict=False):
        saved, notes = read_tracing(home / "traced" / name)
        assert np.sort(saved.points, 0) == pytest.approx(np.sort(tracing.points, 0), abs=1e-3)
        assert not notes
    assert list(pd.read_csv(home / "traced" / "tracings.csv")["tips"]) == [3, 1, 1]
    assert (home / "traced" / "_checks" / "pair.trace.png").exists()


@pytest.mark.parametrize(("name", "length"), [("pair", 58), ("rod", 20)])
def test_tracings_load_in_morphio_and_neuron(home, name, length):
    path = home / "traced" / f"{name}.swc"
    assert pytest.importorskip("morphio").Morphology(path).diameters.min() > 0.5
    if not find_spec("neuron"):
        pytest.skip("NEURON has no wheel for this system")
    printed = subprocess.check_output([sys.executable, "-c", IN_NEURON, path], text=True)
    assert float(printed.split()[-1]) == pytest.approx(length, rel=0.04)


def test_arbor_measure_traces_a_mesh_first(cli, home, tmp_path):
    direct, stepwise = tmp_path / "direct.csv", tmp_path / "stepwise.csv"
    cli("arbor", "measure", home / "meshes", "-o", direct, "--units", "nm", "-j", 1)
    assert cli("arbor", "measure", home / "traced", "-o", stepwise, "-j", 1).exit_code == 0
    columns = ["stems", "tips", "length", "mean_radius"]
    one, other = (pd.read_csv(path, index_col="name")[columns] for path in (direct, stepwise))
    pd.testing.assert_frame_equal(one, other, rtol=1e-3)


def test_a_run_on_a_whole_neuron_joins_soma_arbor_and_spines(tmp_path):
    api.write_mesh(tmp_path / "01.ply", spiny_pyramidal())
    settings = api.Settings(
        input=tmp_path / "01.ply",
        output=tmp_path / "out",
        kind="spine",
        stages=["segment", "features", "cells"],
        trace={"checks": False},
        jobs=1,
    )
    assert not api.run(settings).failures
    cells = pd.read_csv(tmp_path / "out" / "cells" / "cells.csv", dtype={"name": str})
    (cell,) = cells.itertuples()
    assert (cell.name, cell.arbor_stems) == ("01", 2)
    assert cell.soma_volume == pytest.approx(4 / 3 * np.pi * 4**3, rel=0.1)
    assert (cell.arbor_length, cell.apical_um, cell.axon_um) == pytest.approx((30, 30, 40), abs=1.5)
    assert cell.spines_per_um == pytest.approx(cell.spines / 60, rel=0.04)
    spines = pd.read_csv(tmp_path / "out" / "cells" / "spines.csv")
    assert len(spines) == cell.spines > 25
    furthest = spines.groupby("compartment")["distance_um"].max().to_dict()
    assert furthest == pytest.approx({"apical": 29, "basal": 14}, abs=2.5)

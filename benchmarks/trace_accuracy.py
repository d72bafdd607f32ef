"""How well meshes are traced: real tracings made into solids, against skeletor, and real cells.

The constants of the method were chosen on every other tracing. The solids are made of the twenty
with the least cable among the rest, to save time.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import morphio
import numpy as np
import pandas as pd
import skeletor
from trimesh import Trimesh

from benchmarks.harness import DATA, Figure, show
from neuromorph import api
from neuromorph.arbor import measures
from neuromorph.arbor.assemble import assemble
from neuromorph.arbor.nodes import Nodes
from neuromorph.arbor.tree import Kind, Tracing
from neuromorph.io.tracings import read_tracing
from neuromorph.mesh.distance import closest_points
from neuromorph.phantoms.arbors import solid_of
from neuromorph.settings.root import DEFAULTS
from neuromorph.skeleton.compartments import typed
from neuromorph.skeleton.trace import trace_neuron
from neuromorph.spine.detect import detect_spines

SOLIDS = 20
SPINES_PER_UM = {"smooth": 0.0, "spiny": 0.7}
# The most that the median error may be: in stems for the stems, and otherwise as a share.
TARGETS = {"length": 0.03, "radius": 0.10, "stems": 1, "tips": 0.10, "forks": None}
NEAR, FAR = 0.5, 5.0
IN_NEURON = """
import sys
from neuron import h
h.load_file("import3d.hoc")
reader = h.Import3d_SWC_read()
reader.input(sys.argv[1])
h.Import3d_GUI(reader, False).instantiate(None)
h.finitialize()
"""


def held_out() -> list[Tracing]:
    as_labelled = api.Settings(arbor={"find_apical": False})
    paths = sorted((DATA / "arbors").glob("*/*.swc"))[::2]
    return sorted((read_tracing(path, as_labelled)[0] for path in paths), key=measures.length)


def sizes(tracing: Tracing) -> pd.Series:
    bulk = sum(section.steps @ section.segment_radii for section in tracing.sections)
    counted = {name: getattr(measures, name)(tracing) for name in TARGETS if name != "radius"}
    return pd.Series(counted | {"radius": bulk / counted["length"]})


def errors(found: Tracing, true: Tracing) -> pd.Series:
    return (sizes(found) - sizes(true)).abs() / sizes(true).mask(lambda s: s.index == "stems", 1)


def by_skeletor(mesh: Trimesh, true: Tracing) -> dict[str, Tracing]:
    """Its wavefront skeleton, which is told where the soma is, and that without short twigs."""
    swc = skeletor.skeletonize.by_wavefront(mesh, waves=1, progress=False).swc.set_index("node_id")
    points, parents = swc[["x", "y", "z"]].to_numpy(), swc.index.get_indexer(swc["parent_id"])
    in_soma = np.linalg.norm(points - true.centre, axis=1) < true.radius
    nodes = Nodes(
        points, swc["radius"].to_numpy(), np.where(in_soma, Kind.SOMA, Kind.BASAL), parents
    )
    whole = assemble(nodes, DEFAULTS.arbor.max_gap)[0]
    twigs = [tip for tip in whole.tips if whole.sections[tip].length < DEFAULTS.detect.max_length]
    return {"skeletor": whole, "skeletor, pruned": whole.without(twigs)}


def solids(kind: str, cells: list[Tracing]) -> Iterator[Figure]:
    rows = {}
    for number, cell in enumerate(cells):
        mesh = solid_of(cell, np.random.default_rng(number), SPINES_PER_UM[kind])
        found = {"ours": trace_neuron(mesh).tracings[0], **by_skeletor(mesh, cell)}
        rows |= {(method, number): errors(tracing, cell) for method, tracing in found.items()}
    table = pd.DataFrame(rows).T.groupby(level=0)
    medians, worst = table.median(), table.max().loc["ours"]
    for name, target in TARGETS.items():
        form, ours = "{:.1f}" if name == "stems" else "{:.1%}", medians[name]["ours"]
        peers = medians[name].drop("ours")
        value = f"{form.format(ours)} (worst {form.format(worst[name])}); "
        value += "; ".join(f"{peer} {form.format(error)}" for peer, error in peers.items())
        beats = name in ("radius", "stems") or ours <= peers.min()
        wanted = f"≤ {form.format(target)}" if target else "below skeletor's"
        met = beats and ours <= (target or np.inf)
        yield Figure(f"{len(cells)} {kind} solids: median error in {name}", value, wanted, met)


def compartments(cells: list[Tracing]) -> Iterator[Figure]:
    """On the tracings themselves, which show no spines, so the axon has only its thinness."""
    cable: Counter[tuple[Kind, Kind]] = Counter()
    for cell in cells:
        found = typed(cell, np.zeros(len(cell.sections)))[0]
        for true, section in zip(cell.sections, found.sections, strict=True):
            cable[true.kind, section.kind] += true.length
    for kind in (Kind.BASAL, Kind.APICAL, Kind.AXON):
        total = sum(length for (true, _), length in cable.items() if true == kind)
        right, plain = cable[kind, kind] / total, cable[kind, Kind.UNKNOWN] / total
        value = f"{right:.1%} right, {plain:.1%} plain, {abs(1 - right - plain):.1%} wrong"
        yield Figure(f"{len(cells)} tracings: {kind.name.lower()} cable", value)


def synapses() -> Iterator[Figure]:
    found = detect_spines(api.read_mesh(DATA / "em" / "two-somas.off").apply_scale(1e-3))
    table = pd.read_csv(DATA / "em" / "two-somas-synapses.csv").query("direction == 'input'")
    inputs = table[["x", "y", "z"]].to_numpy() / 1e3
    gaps = np.array([closest_points(spine.mesh, inputs).distance.min() for spine in found.spines])
    near, far = np.sum(gaps <= NEAR), np.mean(gaps > FAR)
    label = f"two-somas.off, {len(gaps)} spines"
    yield Figure(f"{label}: within {NEAR} µm of an input", str(near), "≥ 500", near >= 500)
    yield Figure(f"{label}: over {FAR:g} µm from any", f"{far:.1%}", "≤ 2%", far <= 0.02)


def loading(folder: Path) -> Iterator[Figure]:
    flies = api.trace(DATA / "fly", folder / "fly", DEFAULTS.replace(units=0.008))
    humans = api.trace(DATA / "somas" / "neurons", folder / "human")
    paths = [product.path for product in (*flies.products, *humans.products)]
    loaded = sum(
        len(morphio.Morphology(path).sections) > 0
        and not subprocess.run([sys.executable, "-c", IN_NEURON, path], check=False).returncode
        for path in paths
    )
    yield Figure(
        "Fly and human cells that load in MorphIO and NEURON", f"{loaded} of 9", "9", loaded == 9
    )


def figures() -> Iterator[Figure]:
    cells = held_out()
    for kind in SPINES_PER_UM:
        yield from solids(kind, cells[:SOLIDS])
    yield from compartments(cells)
    yield from synapses()
    with tempfile.TemporaryDirectory() as folder:
        yield from loading(Path(folder))


if __name__ == "__main__":
    show(figures())

"""`trace`: meshes of neurons in; tracings out. And `cells`, which joins a run's results by cell."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from neuromorph.errors import UsageError
from neuromorph.io import suffixes
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.inputs import CHECKS_FOLDER, Inputs
from neuromorph.pipeline.engine.stage import InRun, Made, Result, Run, Stage, Task
from neuromorph.pipeline.meshes.files import open_mesh_file
from neuromorph.pipeline.meshes.plan import MeshStage
from neuromorph.pipeline.stages.features import FEATURES
from neuromorph.pipeline.stages.segment import SEGMENT
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from trimesh import Trimesh

    from neuromorph.skeleton.trace import TracedNeuron

TRACING_USES = (
    "trace.max_gap",
    "trace.step",
    "detect.min_length",
    "detect.max_length",
    "segment.smallest_soma",
)


def trace(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Result:
    """Write an SWC tracing with radii for each soma of each mesh.

    Parameters
    ----------
    inputs
        Files or folders of meshes, VRML exports or masks.
    output
        A folder, or with one input a `.swc` file.
    settings
        It uses `units`, the section `trace`, the lengths of `detect`, and `segment.smallest_soma`.

    Returns
    -------
    Result
        A failure costs only its own object, and is listed in `failures`.

    Examples
    --------
    >>> from trimesh.creation import cylinder
    >>> from neuromorph import api
    >>> api.write_mesh("rod.ply", cylinder(radius=0.5, height=20))
    >>> api.trace("rod.ply", "traced").products[0].path.name
    'rod.swc'
    """
    return TRACE.run(inputs, output, settings)


def traced(task: Task) -> "tuple[Trimesh, TracedNeuron]":
    """The task's mesh and its tracings, with all that there is to say of them."""
    from neuromorph.pipeline.meshes.specimens import examined
    from neuromorph.skeleton.trace import trace_neuron

    with examined(task, "neuron") as specimen:
        neuron = trace_neuron(specimen.mesh, task.settings)
    return specimen.mesh, replace(neuron, notes=(*specimen.notes, *neuron.notes))


def _trace(task: Task) -> Made:
    from neuromorph.io.tracings import TRACED, write_swc
    from neuromorph.report.traced import traced_picture

    mesh, neuron = traced(task)
    rows, files = neuron.rows(task.job.name), []
    for row, tracing in zip(rows, neuron.tracings, strict=True):
        while row["name"] in task.job.hints["taken"]:
            row["name"] += "b"
        files.append(row["name"] + task.job.hints["ending"])
        write_swc(task.path(files[-1]), tracing, f"{TRACED}, in micrometres")
    if task.settings.trace.checks:
        picture = traced_picture(mesh, neuron.skeleton)
        picture.save(task.path(f"{CHECKS_FOLDER}/{task.job.name}.trace.png"))
    return Made(neuron.notes, files, {"tracings": rows})


def _trace_in_run(run: Run, place: Path) -> Result:
    if not run.meshes:
        raise UsageError("it needs meshes, and this run starts from a table.")
    return TRACE.run_on(run.meshes, place, run.settings)


def _has_whole_neurons(run: Run) -> bool:
    """Whether spines were found on dendrites that lead to a soma."""
    segmented = run.made(SEGMENT.name)
    return bool(segmented and (segmented / "compartments.csv").exists())


def _cells_in_run(run: Run, place: Path) -> Result:
    """Do whatever the run has not, of tracings, somas and spines, and join the three."""
    from neuromorph.pipeline.stages.arbor import measure_arbors

    if TRACE.name not in run.results:
        run.enter(TRACE.name, _trace_in_run(run, run.places[TRACE.name]))
    in_microns = run.settings.replace(units="um", z_scale=1.0)
    arbors = measure_arbors(run.places[TRACE.name], place / "arbors.csv", in_microns)
    run.failures += arbors.failures
    (somas, soma_table), (spines, spine_table) = (_shapes(run, place, k) for k in ("soma", "spine"))
    tables = {"tracings": run.places[TRACE.name] / "tracings.csv", "arbors": arbors.path}
    tables |= {"somas": soma_table, "spines": spine_table, "places": spines.output / "spines.csv"}
    tables |= {"compartments": spines.output / "compartments.csv"}
    job = {
        "tables": {role: path for role, path in tables.items() if path.exists()},
        "poles": {soma.name: open_mesh_file(soma).sidecar.base for soma in somas.products},
    }
    return run_once(CELLS, job, place, run.settings, chief="cells.csv", sources=run.settings.input)


def _shapes(run: Run, place: Path, kind: str) -> tuple[Result, Path]:
    """How the run's somas or spines were cut, and the table of their features."""
    if kind == run.settings.kind and run.made(SEGMENT.name) and run.table:
        return run.results[SEGMENT.name], run.table
    settings, table = run.settings.replace(kind=kind), place / f"{kind}-features.csv"
    cut = SEGMENT.run_on(run.meshes, place / f"{kind}s", settings)
    run.failures += cut.failures + FEATURES.run_on(cut.products, table, settings).failures
    return cut, table


def _join(task: Task) -> Made:
    from neuromorph.io.tables.frames import frame_of, write_table
    from neuromorph.io.tables.sheets import read_sheet
    from neuromorph.skeleton.cells import joined_by_cell

    tables = {
        role: frame_of(read_sheet(path), ("mesh", "cell")) for role, path in task["tables"].items()
    }
    cells, spines = joined_by_cell(poles=task["poles"], **tables)
    write_table(task.path(), cells)
    if len(spines):
        write_table(task.path("spines.csv"), spines)
    return Made()


TRACE = MeshStage(
    "trace",
    trace,
    _trace,
    suffixes.SHAPES,
    writes="traced",
    uses=(*TRACING_USES, "trace.checks"),
    in_run=InRun(_trace_in_run, by_default=_has_whole_neurons),
    endings=(".swc",),
    usual_kind=None,
)
CELLS = Stage(
    "cells",
    None,
    _join,
    writes="cells",
    in_run=InRun(_cells_in_run, after=("trace",), by_default=_has_whole_neurons),
)

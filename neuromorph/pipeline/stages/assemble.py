"""`assemble`: tracings in; virtual cells for a simulator out."""

from pathlib import Path
from typing import Any

from neuromorph.errors import UsageError
from neuromorph.io.models.shipped import GENERATED, GENERATED_ARBORS
from neuromorph.pipeline.engine.batch import Batch
from neuromorph.pipeline.engine.inputs import Inputs, absolute, as_paths, find_inputs
from neuromorph.pipeline.engine.stage import InRun, Job, Made, Result, Run, Stage, Task
from neuromorph.pipeline.engine.tables import Destination
from neuromorph.pipeline.workers import Executor
from neuromorph.settings.root import DEFAULTS, Settings


def assemble(tracings: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Result:
    """Put spines on tracings, and write each cell as tables, a NEURON model and a picture.

    Parameters
    ----------
    tracings
        Files or folders of tracings, models from `arbor fit`, or `pyramidal` for generated cells.
    output
        The folder to write to.
    settings
        It uses `seed`, `units`, `z_scale`, `features.resistivity` and the section `assemble`.

    Examples
    --------
    >>> from neuromorph import api
    >>> _ = open("a.swc", "w").write("1 1 0 0 0 5 -1\\n2 3 5 0 0 0.5 1\\n3 3 15 0 0 0.5 2\\n")
    >>> api.assemble("a.swc", "cells").summary["spines"]
    10
    """
    from neuromorph.io.cells import find_cut_spines, find_shared
    from neuromorph.io.tracings import SUFFIXES

    given, shared = as_paths(tracings), find_shared(settings)
    if Path(output).is_file():
        raise UsageError(f"{output}: this is a file, and each cell has several. Give -o a folder.")
    destination = Destination.for_files(output, (), given)
    grown = [p for p in given if p.suffix == ".json" or (str(p) == GENERATED and not p.exists())]
    traced = [path for path in given if path not in grown]
    jobs = [job for model in grown for job in _grown_jobs(model, shared, settings.assemble.count)]
    for source in find_inputs(traced, SUFFIXES, skip=[destination.folder]) if traced else ():
        cut = find_cut_spines(shared["segmented"], source.name)
        jobs.append(
            Job(source.name, {"tracing": source.path, "cut": cut, **shared}, (source.path,))
        )
    with Executor(settings) as executor:
        return Batch(ASSEMBLE, jobs, destination, settings).run(executor, given)


def _grown_jobs(model: Path, shared: dict[str, Any], count: int) -> list[Job]:
    path = absolute(model) if model.suffix else GENERATED_ARBORS
    inputs = {"arbors": path, "cut": {}, **shared}
    return [Job(f"{model.stem}_{n:04}", inputs, (path,)) for n in range(1, count + 1)]


def _work(task: Task) -> Made:
    from neuromorph.assembly.cell import assemble_cell
    from neuromorph.io.cells import read_ingredients, write_cell
    from neuromorph.report.cells import cell_picture
    from neuromorph.report.simulated import write_picture

    name, settings = task.job.name, task.settings
    ingredients, notes = read_ingredients(name, task.job.inputs, settings)
    cell = assemble_cell(**ingredients, settings=settings, name=name)
    write_cell(task.path(name), cell, settings.features.resistivity)
    write_picture(task.path(f"{name}.png"), cell_picture(cell, name))
    products = [f"{name}.hoc" if cell.mesh is None else f"{name}.ply"]
    return Made([*notes, *cell.notes], products, {"cells": [cell.summary]}, cell.summary)


def _in_run(run: Run, place: Path) -> Result:
    """Spines of the run's own model, on its own tracings or else on generated cells."""
    options, own = run.settings.assemble, run.made("cluster")
    role = "spines" if run.settings.kind == "spine" else "soma"
    changes = {role: own} if getattr(options, role) is None else {}
    # What `trace` wrote is in µm already.
    settings = run.settings.replace(
        assemble=options.model_copy(update=changes), units="um", z_scale=1
    )
    return assemble(run.made("trace") or GENERATED, place, settings)


ASSEMBLE = Stage(
    "assemble",
    assemble,
    _work,
    writes="cells",
    uses=(
        *(f"assemble.{key}" for key in ("density", "mesh", "gap", "resolution")),
        *(f"simulate.{key}" for key in ("cluster", "mix", "group", "where")),
        *("seed", "scale", "z_scale", "features", "arbor.max_gap", "arbor.find_apical"),
    ),
    in_run=InRun(_in_run, after=("trace", "cluster"), by_default=False),
)

"""`simulate`: a model in; new meshes and their table out."""

import logging
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from neuromorph.errors import UsageError
from neuromorph.io import suffixes
from neuromorph.io.models.shipped import model_path
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.records import file_hash
from neuromorph.pipeline.engine.stage import InRun, Made, Result, Stage, Task
from neuromorph.pipeline.workers import map_here, with_progress
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)


class Simulation(Result):
    """A `folder` of `count` objects, with their table of `features`.

    Other draws were dropped: `unbuildable` gave no sound mesh, and `unwanted` missed a condition.
    """

    folder = property(lambda self: self.output)
    features = property(lambda self: self.output / "features.csv")
    count = property(lambda self: self.summary["count"])
    unbuildable = property(lambda self: self.summary["unbuildable"])
    unwanted = property(lambda self: self.summary["unwanted"])


def simulate(model: Any, output: Path | str, settings: Settings = DEFAULTS) -> Simulation:
    """Draw new somas, spines or plain rows from a model.

    Parameters
    ----------
    model
        A model.json, its folder, `human-spines`, `human-somas`, or a fitted estimator.
    output
        The folder for features.csv, clusters.csv, simulation.json, the meshes and their picture.
    settings
        It uses `seed`, `kind` and the section `simulate`.

    Examples
    --------
    >>> from neuromorph import api
    >>> api.simulate("human-somas", "new", api.Settings(simulate={"count": 2, "pictures": 0})).count
    2
    """
    output, options = Path(output), settings.simulate
    if output.suffix.lower() in (*suffixes.MESHES, *suffixes.TABLES) and not output.is_dir():
        raise UsageError(
            f"{output}: `simulate` writes several files. Give -o a folder, and choose the meshes' "
            "format with --format, or none with --no-meshes."
        )
    if not isinstance(model, Path | str):
        from neuromorph.io.models.clusters import write_model

        with TemporaryDirectory() as folder:
            write_model(Path(folder, "model.json"), getattr(model, "model_", model))
            return simulate(folder, output, settings)
    path = model_path(model)
    assignments = options.groups and (options.assignments or path.with_name("assignments.csv"))
    inputs = {"model": path, "assignments": assignments}
    return Simulation(**vars(run_once(SIMULATE, inputs, output, settings, chief="features.csv")))


def _work(task: Task) -> Made:
    from neuromorph.io.models.samplers import read_census, read_shape_model
    from neuromorph.io.simulated import SimulatedFolder
    from neuromorph.simulation.population import draw_population
    from neuromorph.simulation.shapes import check_count, loss_notes, request_for

    settings, count = task.settings, task.settings.simulate.count
    check_count(count, settings, "-n")
    model, notes = read_shape_model(task["model"]), list[str]()
    if groups := settings.simulate.groups:
        clusters = model.clusters.clusters
        census, notes = read_census(groups, task["assignments"], clusters, settings.limits)
        model = replace(model, groups=census)
    request = request_for(model, settings)
    is_small = request.is_quick(count) and not (settings.jobs or settings.scheduler)
    objects = draw_population(request, count, map_here if is_small else task.executor.map)
    folder = SimulatedFolder(task.path().parent, model, settings, file_hash(task["model"]))
    summary = folder.fill(with_progress(objects, count, "Simulating"))
    if folder.shown:
        from neuromorph.report.simulated import simulated_sheet, write_picture

        sheet = simulated_sheet(folder.shown, folder.clusters)
        write_picture(task.path("contact-sheet.png"), sheet)
    made = f"{count} {(model.kind and (settings.kind or model.kind)) or 'row'}{'s' * (count > 1)}"
    lost = f"{folder.unbuildable} more could not be built" if model.kind else "no steps or rings"
    log.info("%s: %s; %s. %s", task.output.parent, made, lost, model.credit or "")
    if settings.simulate.where:
        draws = count + folder.unbuildable + folder.unwanted
        log.info("%.3g%% of the draws met the conditions.", 100 * (1 - folder.unwanted / draws))
    return Made([*notes, *loss_notes(count, folder.unbuildable)], summary=summary)


SIMULATE = Stage(
    "simulate",
    simulate,
    _work,
    writes="simulated",
    uses=("simulate", "seed", "kind", "features.resistivity"),
    in_run=InRun(
        lambda run, place: simulate(run.places["cluster"], place, run.settings), needs=("cluster",)
    ),
)

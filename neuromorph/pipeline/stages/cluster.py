"""`cluster` and `assign`: a table to a model with its clusters and types, and new rows to those."""

import logging
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from neuromorph.errors import blaming
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.stage import InRun, Made, Result, Stage, Task
from neuromorph.pipeline.workers import map_here, with_progress
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)

MODEL = "model.json"
# Below so many cells times restarts, starting workers takes longer than the work.
_SMALL_WORK = 10_000


class Clustering(Result):
    """What `cluster` wrote and found."""

    folder = property(lambda self: self.output, doc="The folder of the results.")
    model = property(lambda self: self.output / MODEL, doc="The stored model.")
    assignments = property(lambda self: self.output / "assignments.csv", doc="Each row's cluster.")
    clusters = property(lambda self: self.summary["clusters"], doc="The number of clusters.")
    types = property(lambda self: self.summary["types"], doc="The number of types.")
    verdict = property(lambda self: self.summary["verdict"], doc="The types in a sentence.")


def cluster(table: Path | str, output: Path | str, settings: Settings = DEFAULTS) -> Clustering:
    """Find the clusters in a table of lengths and angles, and whether they are distinct types.

    Parameters
    ----------
    table
        A row for each object.
    output
        The folder for model.json, assignments.csv, types.csv, selection.csv and stability.csv,
        and for a family that learns a network, network.dot and network.svg.
    settings
        It uses `seed` and the section `cluster`.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph import api
    >>> np.savetxt("a.csv", np.random.default_rng(0).normal(size=120), header="x", comments="")
    >>> api.cluster("a.csv", "out", api.Settings(cluster={"clusters": 2, "resamples": 0})).verdict
    'The 120 rows form one continuum, cut into 2 regions for description.'
    """
    result = run_once(CLUSTER, {"table": Path(table)}, output, settings, chief=MODEL)
    return Clustering(**vars(result))


def assign(
    model: Path | str, table: Path | str, output: Path | str, settings: Settings = DEFAULTS
) -> Path:
    """Write each row's cluster, probabilities, log density, outlier mark and type.

    Parameters
    ----------
    model
        A model.json, or the folder that holds one.
    table
        It needs the model's columns, in the units that it was fitted in, and may have others.
    output
        The table to write, whose path is returned.
    settings
        It uses `cluster.drop_incomplete`.

    Examples
    --------
    >>> import numpy as np
    >>> import neuromorph as nm
    >>> np.savetxt("a.csv", x := np.random.default_rng(0).normal(size=30), header="x0", comments="")
    >>> nm.write_model("model.json", nm.GaussianMixture().fit(x[:, None]))
    >>> nm.api.assign("model.json", "a.csv", "placed.csv").name
    'placed.csv'
    """
    inputs = {"table": Path(table), "model": file_in(model, MODEL)}
    return run_once(ASSIGN, inputs, output, settings).output


def file_in(path: Path | str, usual_name: str) -> Path:
    """The folder that a command wrote stands for the file in it."""
    return Path(path, usual_name) if Path(path).is_dir() else Path(path)


def _cluster(task: Task) -> Made:
    from neuromorph.io.models.clusters import write_model
    from neuromorph.io.tables.frames import write_table
    from neuromorph.io.tables.measures import read_measures
    from neuromorph.mixture.clustering import cluster_rows, cluster_tables
    from neuromorph.mixture.columns import choose_columns

    def in_workers(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        jobs = list(items)
        return list(with_progress(task.executor.map(function, jobs), len(jobs), "Fitting mixtures"))

    options = task.settings.cluster
    with blaming(task["table"]):
        choice = choose_columns(read_measures(task["table"], task.settings.limits), options)
        for remark in choice.remarks:
            log.info("%s", remark)
        log.debug("Left out, as they follow from the others: %s.", ", ".join(choice.derived) or "–")
        is_small = choice.modelled.size * options.restarts < _SMALL_WORK
        model = cluster_rows(
            choice, options, task.settings.seed, map_here if is_small else in_workers
        )
    tables = cluster_tables(model, choice.modelled)
    for stem, table in tables.items():
        write_table(task.path(f"{stem}.csv"), table)
    write_model(task.path(), model)
    if model.has_network:
        from neuromorph.report.network import save_network

        save_network(task.path("network.svg"), model)
    sizes = ", ".join(map(str, tables["stability"]["rows"]))
    log.info("%s", model.verdict)
    log.info(
        "%d columns gave clusters of %s rows; see %s.", len(model.names), sizes, task.output.parent
    )
    types = int(tables["types"]["type"].max())
    summary = {"clusters": model.clusters, "types": types, "verdict": model.verdict}
    return Made(model.notes, summary=summary)


def _assign(task: Task) -> Made:
    from neuromorph.io.models.clusters import read_model
    from neuromorph.io.tables.frames import write_table
    from neuromorph.io.tables.measures import read_measures
    from neuromorph.mixture.clustering import place_rows

    model, settings = read_model(task["model"]), task.settings
    with blaming(task["table"]):
        frame = read_measures(task["table"], settings.limits)
        placed = place_rows(model, frame, settings.cluster.drop_incomplete)
    write_table(task.path(), placed.table)
    no_types = "" if model.types else " The model is of release 0.1.0: fit it again to get types."
    log.info("%s: %d rows assigned.%s", task.output, len(placed.table), no_types)
    return Made(placed.notes)


CLUSTER = Stage(
    "cluster",
    cluster,
    _cluster,
    writes="clusters",
    uses=("cluster", "seed"),
    in_run=InRun(
        lambda run, place: cluster(run.places["features"], place, run.settings), ("features",)
    ),
)
ASSIGN = Stage("assign", assign, _assign, uses=("cluster.drop_incomplete",))

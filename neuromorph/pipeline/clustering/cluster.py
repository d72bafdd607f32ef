"""The `cluster` stage: a table in; a model, its assignments and its network out."""

import logging
import operator
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError, blaming
from neuromorph.io.atomic import write_bytes
from neuromorph.io.models.clusters import write_model
from neuromorph.io.tables.frames import write_table
from neuromorph.mixture.fitting import assessed, fit_model, refit_jobs
from neuromorph.mixture.model import ClusterModel
from neuromorph.mixture.stability import Stability
from neuromorph.parallel import Mapper
from neuromorph.pipeline.clustering.assign import assignments
from neuromorph.pipeline.clustering.columns import Choice, choose_columns
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.measures import read_measures
from neuromorph.pipeline.stamps import Stamp
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.pipeline.workers.progress import with_progress
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.simulation.fit import fit_sampler

log = logging.getLogger(__name__)

_TABLES = ("assignments.csv", "selection.csv", "stability.csv")
_NETWORK = ("network.dot", "network.svg")
# Below so many cells times restarts, starting workers takes longer than the work.
_SMALL_WORK = 10_000


@dataclass(frozen=True)
class Clustering:
    """The folder that `cluster` wrote, and the number of clusters that it chose."""

    folder: Path
    clusters: int

    @property
    def model(self) -> Path:
        """The stored model."""
        return self.folder / "model.json"

    @property
    def assignments(self) -> Path:
        """The table of each row's cluster."""
        return self.folder / "assignments.csv"


def cluster(table: Path | str, output: Path | str, settings: Settings = DEFAULTS) -> Clustering:
    """Find clusters in a table of lengths and angles, as `settings.cluster` says.

    The folder `output` gets model.json, assignments.csv, selection.csv and stability.csv, and for
    a family that learns a network, network.dot and network.svg.
    """
    table, output = Path(table), Path(output)
    refuse_overwrite([table], [output / name for name in ("model.json", *_TABLES, *_NETWORK)])
    stamp = Stamp(output / "model.json", [table, settings.cluster, settings.seed])
    if not settings.force and stamp.is_current():
        return Clustering(output, stamp.summary)

    with blaming(table):
        choice = choose_columns(read_measures(table, settings.limits), settings.cluster)
        is_small = choice.modelled.size * settings.cluster.restarts < _SMALL_WORK
        with open_executor(settings.replace(jobs=1) if is_small else settings) as executor:
            model, sampler, drawings = _fit(choice, settings, _showing_progress(executor.map))

    written = _write(output, model, sampler, choice.modelled, drawings)
    for stale in set(stamp.outputs) - set(written):
        if stale.name in _NETWORK:
            (output / stale.name).unlink(missing_ok=True)
    stamp.record(written, model.clusters)
    return Clustering(output, model.clusters)


def _fit(choice: Choice, settings: Settings, mapper: Mapper) -> tuple[ClusterModel, Any, Any]:
    """The assessed model, its sampler's document, and its network's files by name."""
    for note in choice.notes:
        log.warning("%s", note)
    values = choice.modelled.to_numpy()
    columns = [choice.columns[name] for name in choice.modelled.columns]
    for_fit, for_sampler, for_refits = np.random.default_rng(settings.seed).spawn(3)
    model = fit_model(columns, values, settings.cluster, for_fit, mapper)

    jobs: list[Callable[[], Any]] = [
        partial(_sampler, choice, model.predict_proba(values), for_sampler),
        partial(_drawings, model),
        *refit_jobs(model, values, settings.cluster, for_refits),
    ]
    sampler, drawings, *refits = mapper(operator.call, jobs)
    model = assessed(model, refits)
    for note in model.notes:
        log.warning("%s", note)
    return replace(model, notes=choice.notes + model.notes), sampler, drawings


def _sampler(choice: Choice, memberships: Floats, rng: np.random.Generator) -> Any:
    table = {name: choice.numeric[name].to_numpy() for name in choice.columns}
    periods = {name: column.period for name, column in choice.columns.items() if column.period}
    try:
        return fit_sampler(table, memberships, periods, rng).to_document()
    except InputError as error:
        log.warning("`simulate` will not be able to use this model: %s", error)
        return None


def _drawings(model: ClusterModel) -> dict[str, bytes]:
    if not model.has_network:
        return {}
    # Late, so that Matplotlib loads in a worker while the refits run, and not at all if unused.
    from neuromorph.report.network import network_dot, network_figure
    from neuromorph.report.style import figure_bytes

    contents = network_dot(model).encode(), figure_bytes(network_figure(model), "svg")
    return dict(zip(_NETWORK, contents, strict=True))


def _write(
    output: Path, model: ClusterModel, sampler: Any, table: pd.DataFrame, drawings: dict[str, bytes]
) -> list[Path]:
    placed = assignments(model, table)
    sizes = np.bincount(placed["cluster"] - 1, minlength=model.clusters)
    selection = pd.DataFrame(map(asdict, model.selection))
    stability = pd.DataFrame({"cluster": range(1, model.clusters + 1), "rows": sizes})
    headers = [field.name for field in fields(Stability)]
    stability = stability.join(pd.DataFrame(map(asdict, model.stability), columns=headers))
    for name, frame in zip(_TABLES, (placed, selection, stability), strict=True):
        write_table(output / name, frame)
    for name, content in drawings.items():
        write_bytes(output / name, content)
    # Last, so that Make never sees a new model beside old assignments.
    write_model(output / "model.json", model, sampler)
    shares = ", ".join(map(str, sizes))
    log.info("%s: %d rows of %d columns, in clusters of %s.", output, *table.shape, shares)
    return [output / name for name in (*_TABLES, *drawings, "model.json")]


def _showing_progress(mapper: Mapper) -> Mapper:
    def run(function: Callable[[Any], Any], items: Any) -> list[Any]:
        jobs = list(items)
        return list(with_progress(mapper(function, jobs), len(jobs), "Fitting mixtures"))

    return run

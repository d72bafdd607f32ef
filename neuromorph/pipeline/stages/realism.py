"""`realism`: can what a model simulates be told from the real thing?"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from neuromorph.errors import blaming
from neuromorph.io.models.shipped import model_path
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.stage import Made, Stage, Task
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from neuromorph.simulation.trials import Realism


def realism(
    model: Path | str,
    table: Path | str,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    kept_out: Path | str | None = None,
    meshes: bool = False,
) -> "Realism":
    """Test a model against real rows that its sampler never saw, all together and by cluster.

    Parameters
    ----------
    model, table
        The model, and the table that it was fitted to.
    output
        The folder for realism.csv, cluster-realism.csv, feature-comparison.csv and realism.png.
    settings
        It uses `seed` and `simulate.resolution`.
    kept_out
        A table of other real rows. Without it, the sampler is refitted to four fifths of `table`.
    meshes
        Measure the simulated meshes afresh, as `features` does, and test on all numeric columns.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph import api
    >>> np.savetxt("t.csv", np.random.default_rng(0).normal(size=30), header="mass", comments="")
    >>> found = api.cluster("t.csv", "c", api.Settings(cluster={"clusters": 1, "resamples": 0}))
    >>> api.realism(found.model, "t.csv", "realism").rows
    30
    """
    from neuromorph.simulation.trials import Realism

    tables = {"table": Path(table), "kept_out": kept_out and Path(kept_out)}
    inputs = {"model": model_path(model), **tables, "meshes": meshes}
    return Realism(**run_once(REALISM, inputs, output, settings, chief="realism.csv").summary)


def _work(task: Task) -> Made:
    import pandas as pd

    from neuromorph.io.models.samplers import read_shape_model
    from neuromorph.io.tables.frames import write_table
    from neuromorph.io.tables.measures import read_measures
    from neuromorph.report.realism import realism_figure
    from neuromorph.report.style import save_figure
    from neuromorph.simulation.trials import Examiner

    model, settings = read_shape_model(task["model"]), task.settings
    examiner, tables, notes = Examiner(model, settings, task["meshes"], task.executor.map), [], []
    for path in filter(None, (task["table"], task["kept_out"])):
        with blaming(path):
            rows, dropped = examiner.usable(read_measures(path, settings.limits))
        tables.append(rows)
        notes += dropped
    with blaming(path):
        found = examiner.examine(*tables)
    summary = asdict(found.realism)
    write_table(task.path(), pd.DataFrame([summary]).drop(columns="clusters"))
    write_table(task.path("cluster-realism.csv"), pd.DataFrame(found.realism.clusters))
    write_table(task.path("feature-comparison.csv"), found.features)
    figure = realism_figure(found.real, found.simulated, found.features["distance"], found.nearest)
    save_figure(task.path("realism.png"), figure)
    return Made([*notes, *found.notes], summary=summary)


REALISM = Stage(
    "realism",
    realism,
    _work,
    uses=("seed", "simulate.resolution", "simulate.matching", "features.resistivity"),
)

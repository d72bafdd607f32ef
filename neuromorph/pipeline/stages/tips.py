"""`tips`: a table of velocities or tracks to estimates, and a model to new tables."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neuromorph.errors import blaming
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.stage import Made, Result, Stage, Task
from neuromorph.pipeline.stages.cluster import MODEL, file_in
from neuromorph.pipeline.workers import map_here
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)


class FittedTips(Result):
    """What `fit_tips` found. Its `warnings` are a plain tuple, and its `failures` are groups."""

    @property
    def estimates(self) -> "DataFrame":
        """`group, parameter, mean, low, high, r_hat, ess`, for all tips and for each group."""
        from pandas import DataFrame

        return DataFrame(self.summary["estimates"])


def fit_tips(table: Path | str, output: Path | str, settings: Settings = DEFAULTS) -> FittedTips:
    """Estimate the speeds, shares and switching rates of growing, pausing and shrinking.

    Parameters
    ----------
    table
        A column of velocities, or tracks with a row for each point, and perhaps a group.
    output
        The folder for the tables, the figures and model.json.
    settings
        It uses `units`, `seed` and the section `tips`.

    Examples
    --------
    >>> from neuromorph import api
    >>> _ = api.simulate_tips(None, 2000, "v.csv")
    >>> fitted = api.fit_tips("v.csv", "out", api.Settings(tips={"figures": False, "draws": 200}))
    >>> float(fitted.estimates.set_index("parameter")["mean"]["speed_growing"].round(1))
    1.5
    """
    result = run_once(FIT, {"table": Path(table)}, output, settings, chief="parameters.csv")
    notes: Any = next(iter(result.warnings.values()), ())
    return FittedTips(**vars(result) | {"warnings": notes})


def simulate_tips(
    model: Path | str | None,
    count: int,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    tracks: bool = False,
    group: str | None = None,
) -> "DataFrame":
    """Write and return new velocities or tracks.

    Parameters
    ----------
    model
        What `fit_tips` wrote, or its folder. None takes the parameters of Fridman (2020).
    count
        How many velocities, or tracks.
    output
        The table to write.
    settings
        It uses `seed` and `tips.points`.
    tracks
        Whether to draw tracks.
    group
        One of the model's groups, in place of all tips together.

    Examples
    --------
    >>> from neuromorph import api
    >>> list(api.simulate_tips(None, 2, "tracks.csv", tracks=True).columns)
    ['track', 'time', 'length', 'state']
    """
    from neuromorph.io.models.tips import read_tip_model
    from neuromorph.tips.simulate import simulate

    path = file_in(model, MODEL) if model else None
    table, notes = simulate(read_tip_model(path) if path else None, count, settings, tracks, group)
    for note in notes:
        log.info("%s", note)
    inputs = {"model": path, "count": count, "tracks": tracks, "group": group}
    run_once(SIMULATE, inputs, output, settings, hints={"table": table})
    return table


def _fit(task: Task) -> Made:
    from neuromorph.io.models.tips import write_tip_model
    from neuromorph.io.tables.frames import write_table
    from neuromorph.io.tables.tracks import read_points
    from neuromorph.tips.analysis import analyse, group_tables
    from neuromorph.tips.steps import steps_of
    from neuromorph.tips.tables import estimates, result_tables

    table, options = task["table"], task.settings.tips
    with blaming(table):
        steps = steps_of(read_points(table, task.settings), options)
        # A single fit gains nothing from a worker, which takes seconds to start.
        mapper = task.executor.map if group_tables(steps.table, options) else map_here
        analysis = analyse(steps.table, options, task.settings.seed, mapper)
    for name, frame in result_tables(analysis, options.interval).items():
        write_table(task.path(f"{name}.csv"), frame)
    write_tip_model(task.path(MODEL), analysis.model)
    if options.figures:
        from neuromorph.report.style import save_figure
        from neuromorph.report.tip_figures import tip_figures

        for name, figure in tip_figures(analysis, options.interval).items():
            save_figure(task.path(f"{name}.png"), figure)
    for group, reason in analysis.failures.items():
        task.fail(group, f"group '{group}': {reason}", table)
    log.info("Fitted %d velocities; the results are in %s.", len(steps.table), task.output.parent)
    found = estimates(analysis, options.interval).to_dict("list")
    summary = {"estimates": found, "basis": analysis.basis}
    return Made([*steps.notes, *analysis.notes], summary=summary)


def _simulate(task: Task) -> None:
    from neuromorph.io.tables.frames import write_table

    write_table(task.path(), task.job.hints["table"])
    what = "tracks" if task["tracks"] else "velocities"
    log.info("Wrote %d %s to %s.", task["count"], what, task.output)


FIT = Stage("tips fit", fit_tips, _fit, uses=("tips", "scale", "seed"))
SIMULATE = Stage("tips simulate", simulate_tips, _simulate, uses=("tips.points", "seed"))

"""The tip stages: a table of velocities or tracks to estimates, and a model to new tables."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.errors import UsageError, blaming
from neuromorph.io.models.tips import read_tip_model, write_tip_model
from neuromorph.io.tables.frames import write_table
from neuromorph.io.tables.tracks import read_points
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.stamps import Stamp
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.pipeline.workers.outcome import Failure
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.tips.analysis import Analysis, analyse, group_tables
from neuromorph.tips.mixture import THESIS
from neuromorph.tips.model import Dynamics, TipModel
from neuromorph.tips.simulate import (
    DEFAULT_MEMORY,
    DEFAULT_STEP,
    simulate_tracks,
    simulate_velocities,
)
from neuromorph.tips.steps import steps_of
from neuromorph.tips.tables import estimates, result_tables

log = logging.getLogger(__name__)

MODEL = "model.json"
_OUTPUTS = (
    *("parameters.csv", "kinetics.csv", "states.csv", "goodness.csv", "groups.csv"),
    *("differences.csv", "trace.png", "posterior.png", "fit.png", "tracks.png", MODEL),
)


@dataclass(frozen=True, eq=False)
class FittedTips:
    """What `fit_tips` found.

    Attributes:
        estimates: `group, parameter, mean, low, high, r_hat, ess`, for all tips and each group.
        warnings: What was left out, and where the fit is not to be trusted.
        failures: The groups that could not be fitted.
    """

    estimates: pd.DataFrame
    warnings: tuple[str, ...]
    failures: tuple[Failure, ...]


def fit_tips(table: Path | str, output: Path | str, settings: Settings = DEFAULTS) -> FittedTips:
    """Fit the three states to a table of velocities or tracks, and write the folder `output`."""
    table, output = Path(table), Path(output)
    refuse_overwrite([table], [output / name for name in _OUTPUTS])
    stamp = Stamp(output / "parameters.csv", [table, settings.tips, settings.scale, settings.seed])
    if settings.force or not stamp.is_current():
        _fit(table, output, settings, stamp)
    summary = stamp.summary
    for warning in summary["warnings"]:
        log.warning("%s: %s", table, warning)
    for group, reason in summary["failures"].items():
        log.error("%s: group '%s': %s", table, group, reason)
    failures = tuple(Failure("tips fit", *failure) for failure in summary["failures"].items())
    return FittedTips(pd.DataFrame(summary["estimates"]), tuple(summary["warnings"]), failures)


def simulate_tips(
    model: Path | str | None,
    count: int,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    tracks: bool = False,
    group: str | None = None,
) -> pd.DataFrame:
    """Write and return `count` velocities, or tracks, from a model or the thesis's parameters.

    `model` is a model file or the folder that holds it, and `group` one of its groups.
    """
    output = Path(output)
    model = Path(model) if model else None
    model = model / MODEL if model and model.is_dir() else model
    refuse_overwrite([model], [output])
    dynamics, rng = _dynamics(model, group), np.random.default_rng(settings.seed)
    settings.limits.check("rows", count * (settings.tips.points if tracks else 1))
    if tracks and dynamics.switching is None:
        log.info(
            "The model has no switching rates, so frames are %g apart and a state is forgotten "
            "in a time of %g.",
            DEFAULT_STEP,
            DEFAULT_MEMORY,
        )
    if tracks:
        table = simulate_tracks(dynamics, count, settings.tips.points, rng)
    else:
        table = simulate_velocities(dynamics.mixture, count, rng)
    write_table(output, table)
    log.info("Wrote %d %s to %s.", count, "tracks" if tracks else "velocities", output)
    return table


def _fit(table: Path, output: Path, settings: Settings, stamp: Stamp) -> None:
    with blaming(table), open_executor(settings) as executor:
        steps = steps_of(read_points(table, settings), settings.tips)
        # A single fit gains nothing from a worker, which takes seconds to start.
        mapper = executor.map if group_tables(steps.table, settings.tips) else map
        analysis = analyse(steps.table, settings.tips, np.random.default_rng(settings.seed), mapper)
    written = list(_write(analysis, output, settings))
    for earlier in stamp.outputs:
        if earlier.name in _OUTPUTS and output / earlier.name not in written:
            (output / earlier.name).unlink(missing_ok=True)
    summary = {
        "estimates": estimates(analysis, settings.tips.interval).to_dict("list"),
        "warnings": [*steps.notes, *analysis.notes],
        "failures": analysis.failures,
    }
    stamp.record(written, summary)
    log.info("Fitted %d velocities; the results are in %s.", len(steps.table), output)


def _write(analysis: Analysis, output: Path, settings: Settings) -> Iterator[Path]:
    """Write each result, and yield its path."""
    for name, table in result_tables(analysis, settings.tips.interval).items():
        write_table(output / f"{name}.csv", table)
        yield output / f"{name}.csv"
    write_tip_model(output / MODEL, analysis.model)
    yield output / MODEL
    if settings.tips.figures:
        yield from _draw(analysis, output, settings.tips.interval)


def _draw(analysis: Analysis, output: Path, interval: float) -> Iterator[Path]:
    # Matplotlib takes half a second to load, which a simulation need not pay.
    from neuromorph.report.chain_figures import posterior_figure, trace_figure
    from neuromorph.report.style import save_figure
    from neuromorph.report.tip_figures import fit_figure, track_figure

    posteriors = {name: fit.posterior for name, fit in analysis.finest.items()}
    figures = {
        "trace.png": trace_figure({name: fit.posterior for name, fit in analysis.fits.items()}),
        "posterior.png": posterior_figure(posteriors, interval),
        "fit.png": fit_figure(analysis.finest),
    }
    if "time" in analysis.pooled.steps:
        figures["tracks.png"] = track_figure(analysis.finest)
    for name, figure in figures.items():
        save_figure(output / name, figure)
        yield output / name


def _dynamics(path: Path | None, group: str | None) -> Dynamics:
    model = read_tip_model(path) if path else TipModel(Dynamics(THESIS))
    if group is None:
        return model.pooled
    if group not in model.groups:
        known = f"Choose from: {', '.join(model.groups)}." if model.groups else "Leave out --group."
        raise UsageError(f"the model has no group '{group}'. {known}")
    return model.groups[group]

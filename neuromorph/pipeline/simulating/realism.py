"""The `realism` stage: can a model's simulated rows be told from real ones?"""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.errors import InputError, blaming
from neuromorph.io.models.clusters import read_model
from neuromorph.io.models.samplers import model_path, read_sampler
from neuromorph.io.tables.frames import write_table
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.measures import columns_named, complete_rows, numeric_part, read_measures
from neuromorph.pipeline.simulating.trials import PARTS, Trial, refitted_trials, trial_of
from neuromorph.pipeline.stamps import Stamp
from neuromorph.report.realism import realism_figure
from neuromorph.report.style import save_figure
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.simulation import realism as tests
from neuromorph.simulation.sampler import Sampler

log = logging.getLogger(__name__)

_FILES = ("realism.csv", "feature-comparison.csv", "realism.png")
# A default tree keeps 20 rows in a leaf, so with fewer real rows than this it can hardly split.
_FEW_ROWS = 100


@dataclass(frozen=True)
class Realism:
    """The verdicts on `rows` real and as many simulated rows.

    The accuracies are best at 0.5; `trees_low` and `trees_high` are a 95% interval. `nearest_*` are
    median distances to the nearest training row, and a small `p_nearer` says that simulated rows
    lie closer to it than real ones do.
    """

    rows: int
    trees: float
    trees_low: float
    trees_high: float
    rule: float
    nearest_real: float
    nearest_simulated: float
    p_nearer: float


def realism(
    model: Path | str,
    table: Path | str,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    kept_out: Path | str | None = None,
) -> Realism:
    """Test a model that was fitted to `table` against real rows that its sampler never saw.

    Those are the rows of `kept_out`. Without it, the sampler is fitted again to four fifths of the
    table. The folder `output` gets realism.csv, feature-comparison.csv and realism.png.
    """
    path, table, kept_out = model_path(model), Path(table), Path(kept_out) if kept_out else None
    files = [Path(output, name) for name in _FILES]
    refuse_overwrite([path, table, kept_out], files)
    stamp = Stamp(files[0], [path, table, kept_out, settings.seed, settings.simulate.resolution])
    if not settings.force and stamp.is_current():
        return Realism(**stamp.summary)

    sampler, rng = read_sampler(path).sampler, np.random.default_rng(settings.seed)
    trials, sampled = _trials(path, sampler, table, kept_out, settings, rng)
    real = pd.concat([trial.real for trial in trials])
    simulated = pd.concat([trial.simulated for trial in trials])
    periods = pd.Series(sampler.periods, dtype=float).reindex(real.columns, fill_value=0.0)
    turns = periods[sampled].to_numpy()
    nearest = _nearest(trials, sampled, turns)
    result = _verdicts(real[sampled].to_numpy(), simulated[sampled].to_numpy(), turns, nearest, rng)

    write_table(files[0], pd.DataFrame([asdict(result)]))
    comparison = _by_feature(real, simulated, periods)
    write_table(files[1], comparison)
    save_figure(files[2], realism_figure(real, simulated, comparison["distance"], nearest))
    stamp.record(files, asdict(result))
    if result.rows < _FEW_ROWS:
        log.warning("with only %d real rows, these tests can miss a poor model.", result.rows)
    return result


def _trials(
    model: Path,
    sampler: Sampler,
    table: Path,
    kept_out: Path | None,
    settings: Settings,
    rng: np.random.Generator,
) -> tuple[list[Trial], list[str]]:
    """The trials, and the columns that the classifiers and distances go by."""
    fitted = read_model(model)
    sampled = sampler.shapes.layout.columns if sampler.shapes else list(fitted.names)
    if kept_out:
        training, real = (_rows(path, sampler, sampled, settings) for path in (table, kept_out))
        if real[sampled].merge(training[sampled].drop_duplicates()).shape[0] == len(real):
            raise InputError(f"{kept_out}: all its rows are in {table}. Leave out --kept-out.")
        return [trial_of(sampler, training, real, settings, rng)], sampled
    rows = _rows(table, sampler, list(dict.fromkeys([*sampled, *fitted.names])), settings)
    memberships = fitted.predict_proba(rows[list(fitted.names)].to_numpy())
    with blaming(table):
        return list(refitted_trials(rows, memberships, sampler.periods, settings, rng)), sampled


def _rows(path: Path, sampler: Sampler, needed: list[str], settings: Settings) -> pd.DataFrame:
    """The sampler's columns of a table, in the rows that have all the `needed` ones."""
    with blaming(path):
        frame = read_measures(path, settings.limits)
        frame = frame.rename(columns=dict(zip(columns_named(frame, needed), needed, strict=True)))
        whole = complete_rows(frame, needed, drop=True).index
        if len(whole) < PARTS:
            raise InputError(f"the tests need at least {PARTS} rows, and many more to mean much.")
    return numeric_part(frame.loc[whole]).reindex(columns=list(sampler.columns))


def _nearest(trials: Sequence[Trial], columns: list[str], periods: Floats) -> Floats:
    """Each real and each simulated row's distance to its own trial's training rows: (2, n)."""

    def distances(trial: Trial) -> list[Floats]:
        training = trial.training[columns].to_numpy()
        sides = (side[columns].to_numpy() for side in (trial.real, trial.simulated))
        return [tests.nearest_distances(side, training, periods) for side in sides]

    return np.hstack([distances(trial) for trial in trials])


def _verdicts(
    real: Floats, simulated: Floats, periods: Floats, nearest: Floats, rng: np.random.Generator
) -> Realism:
    trees = tests.tree_accuracy(real, simulated, rng)
    rule = tests.rule_accuracy(real, simulated, periods, rng).value
    of_real, of_simulated = np.median(nearest, axis=1).tolist()
    p_nearer = tests.chance_of_nearer(*nearest)
    return Realism(
        len(real), trees.value, trees.low, trees.high, rule, of_real, of_simulated, p_nearer
    )


def _by_feature(real: pd.DataFrame, simulated: pd.DataFrame, periods: pd.Series) -> pd.DataFrame:
    rows = {}
    for name, period in periods.items():
        sides = [side[name].dropna().to_numpy() for side in (real, simulated)]
        if min(map(len, sides)) > 1:
            rows[name] = asdict(tests.compare_feature(sides[0], sides[1], period))
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("feature")

"""The angle stages: fitting a multivariate von Mises model, drawing from it, comparing tables."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.circular.multivariate import MultivariateVonMises
from neuromorph.circular.multivariate_divergence import divergence, shuffle_p_value
from neuromorph.circular.multivariate_fit import fit
from neuromorph.circular.multivariate_sampling import best_sampler, sample
from neuromorph.errors import blaming
from neuromorph.io.models.angles import read_angle_model, write_angle_model
from neuromorph.io.tables.angles import angle_columns, header_for, read_angles, read_penalty
from neuromorph.io.tables.frames import write_table
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.stamps import Stamp
from neuromorph.settings.angles import AngleSettings
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)

# How many draws stand for a model, in a figure or a comparison.
MODEL_DRAWS = 2000


@dataclass(frozen=True)
class Comparison:
    """How two samples of angles, A and B, differ.

    Attributes:
        divergence: KL(A ‖ B) in nats. For like samples it falls on either side of 0.
        reverse_divergence: KL(B ‖ A).
        p_value: The chance of so great a sum of the two if A and B share a distribution.
    """

    divergence: float
    reverse_divergence: float
    p_value: float


def fit_angles(
    table: Path | str, output: Path | str, settings: Settings = DEFAULTS
) -> tuple[list[str], MultivariateVonMises]:
    """Fit a table of angles, and write the model to `output` with its figures beside it.

    Returns the names of the angles and their model.
    """
    table, output = Path(table), Path(output)
    own, stem = settings.angles, output.stem
    rose, pairs = output.parent / f"{stem}-rose.png", output.parent / f"{stem}-pairs.png"
    refuse_overwrite([table, own.penalty_matrix], [output, rose, pairs])
    stamp = Stamp(output, [table, own, settings.seed])
    if settings.force or not stamp.is_current():
        angles = read_angles(table, settings)
        names, values = list(angles.columns), angles.to_numpy()
        penalty = _penalty(names, settings)
        with blaming(table):
            model = fit(values, penalty)
        write_angle_model(output, names, model)
        figures = []
        if own.figures:
            drawn = _drawn(model, MODEL_DRAWS, own, np.random.default_rng(settings.seed))
            figures = _draw(names, {"data": values, "model": drawn}, rose, pairs)
        stamp.record([output, *figures])
        log.info("Fitted %d rows of %s; the model is %s.", len(values), _listed(names), output)
    return read_angle_model(output)


def sample_angles(
    model: Path | str, count: int, output: Path | str, settings: Settings = DEFAULTS
) -> pd.DataFrame:
    """Write and return `count` rows drawn from a model file, in radians unless told otherwise."""
    model, output = Path(model), Path(output)
    refuse_overwrite([model], [output])
    settings.limits.check("rows", count)
    own, (names, distribution) = settings.angles, read_angle_model(model)
    angles = _drawn(distribution, count, own, np.random.default_rng(settings.seed))
    headers = [header_for(name, degrees=own.degrees) for name in names]
    table = pd.DataFrame(np.degrees(angles) if own.degrees else angles, columns=headers)
    write_table(output, table)
    sampler = best_sampler(distribution) if own.sampler == "auto" else own.sampler
    log.info("Wrote %d rows to %s, by the %s sampler.", count, output, sampler)
    return table


def compare_angles(
    first: Path | str,
    second: Path | str,
    settings: Settings = DEFAULTS,
    *,
    output: Path | str | None = None,
) -> Comparison:
    """Compare two tables of angles. Either may be a model file, which is then drawn from.

    If a folder `output` is given, it gets the result and the figures.
    """
    first, second = Path(first), Path(second)
    output = Path(output) if output else None
    rng, neighbours = np.random.default_rng(settings.seed), settings.angles.neighbours
    one, other = (_rows(path, settings, rng) for path in (first, second))
    a, b = one.to_numpy(), _in_order_of(one, other).to_numpy()
    with blaming(f"{first} and {second}"):
        comparison = Comparison(
            divergence(a, b, rng, neighbours),
            divergence(b, a, rng, neighbours),
            shuffle_p_value(a, b, rng, neighbours),
        )
    if output is not None:
        result, rose, pairs = (output / name for name in ("compare.csv", "rose.png", "pairs.png"))
        refuse_overwrite([first, second], [result, rose, pairs])
        write_table(result, pd.DataFrame([asdict(comparison)]))
        _draw(list(one.columns), {f"A: {first.name}": a, f"B: {second.name}": b}, rose, pairs)
    return comparison


def _penalty(names: Sequence[str], settings: Settings) -> Floats | float | None:
    own = settings.angles
    if own.penalty_matrix is not None:
        factor = 1 if own.penalty == "auto" else own.penalty
        return factor * read_penalty(own.penalty_matrix, names, settings.limits)
    return None if own.penalty == "auto" else own.penalty


def _drawn(
    model: MultivariateVonMises, count: int, settings: AngleSettings, rng: np.random.Generator
) -> Floats:
    return sample(model, count, rng, settings.sampler, settings.burn_in, settings.thinning)


def _rows(path: Path, settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    """The radians in a table, or draws from a model, under headers that say radians."""
    if path.suffix.lower() == ".json":
        names, model = read_angle_model(path)
        rows = pd.DataFrame(_drawn(model, MODEL_DRAWS, settings.angles, rng), columns=names)
        with blaming(path):
            rows = rows[angle_columns(rows, settings.angles.columns or names)]
    else:
        rows = read_angles(path, settings)
    return rows.rename(columns=lambda name: header_for(name, degrees=False))


def _in_order_of(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """The second table's columns matched to the first's by name, or else left in their order."""
    if set(first.columns) == set(second.columns):
        return second[first.columns]
    if first.shape[1] == second.shape[1] > 1:
        ours, theirs = _listed(list(first.columns)), _listed(list(second.columns))
        log.warning("The headers differ, so %s were matched in order to %s.", ours, theirs)
    return second


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 10 else f"{len(names)} angles"


def _draw(
    names: Sequence[str], samples: Mapping[str, Floats], rose: Path, pairs: Path
) -> list[Path]:
    """Write the roses and, for more than one angle, the pairs. Returns the files."""
    # Matplotlib takes half a second to load, which drawing a sample need not pay.
    from neuromorph.report.angle_figures import pair_figure, rose_figure
    from neuromorph.report.style import save_figure

    save_figure(rose, rose_figure(names, samples))
    if len(names) == 1:
        return [rose]
    save_figure(pairs, pair_figure(names, samples))
    return [rose, pairs]

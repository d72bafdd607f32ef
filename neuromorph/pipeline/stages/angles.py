"""`angles`: fitting a multivariate von Mises model, drawing from it, and comparing tables."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neuromorph.errors import blaming
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.stage import Stage, Task
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from numpy.random import Generator
    from pandas import DataFrame

    from neuromorph.circular.multivariate import MultivariateVonMises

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
) -> "tuple[list[str], MultivariateVonMises]":
    """Fit a table of angles, and return their names and their model.

    Parameters
    ----------
    table
        A row an observation and a column an angle.
    output
        The model file to write. Its figures go beside it.
    settings
        It uses the section `angles`.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph import api
    >>> np.savetxt("a.csv", np.random.default_rng(0).vonmises(1, 9, 99), header="turn", comments="")
    >>> names, model = api.fit_angles("a.csv", "a.json", api.Settings(angles={"figures": False}))
    >>> names, round(model.mean[0])
    (['turn'], 1)
    """
    from neuromorph.io.models.angles import read_angle_model

    run_once(FIT, {"table": Path(table)}, output, settings)
    return read_angle_model(Path(output))


def sample_angles(
    model: Path | str, count: int, output: Path | str, settings: Settings = DEFAULTS
) -> "DataFrame":
    """Write and return rows drawn from a model, in radians unless the settings say degrees.

    Parameters
    ----------
    model
        A file that `fit_angles` wrote.
    count
        How many rows.
    output
        The table to write.
    settings
        It uses `seed` and the section `angles`.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph import api
    >>> np.savetxt("a.csv", np.random.default_rng(0).vonmises(1, 9, 99), header="turn", comments="")
    >>> _ = api.fit_angles("a.csv", "a.json", api.Settings(angles={"figures": False}))
    >>> api.sample_angles("a.json", 5, "drawn.csv").shape
    (5, 1)
    """
    import numpy as np

    from neuromorph.circular.multivariate_sampling import best_sampler
    from neuromorph.io.models.angles import read_angle_model
    from neuromorph.io.tables.angles import header_for

    settings.limits.check("rows", count)
    own, (names, distribution) = settings.angles, read_angle_model(Path(model))
    headers = [header_for(name, degrees=own.degrees) for name in names]
    table = _drawn(headers, distribution, count, settings, np.random.default_rng(settings.seed))
    table = table.apply(np.degrees) if own.degrees else table
    inputs = {"model": Path(model), "count": count}
    run_once(SAMPLE, inputs, output, settings, hints={"table": table}, quiet=True)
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
    """Estimate how far two samples of angles differ, and test it.

    Parameters
    ----------
    first, second
        Tables of angles. Either may be a model file, which is then drawn from.
    settings
        It uses `seed` and the section `angles`.
    output
        A folder for the result and its figures.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph import api
    >>> for name, mean in [("a.csv", 0), ("b.csv", 2)]:
    ...     turns = np.random.default_rng(0).vonmises(mean, 9, 50)
    ...     np.savetxt(name, turns, header="turn", comments="")
    >>> bool(api.compare_angles("a.csv", "b.csv").p_value < 0.05)
    True
    """
    import numpy as np
    import pandas as pd

    from neuromorph.circular.multivariate_divergence import divergence, shuffle_p_value

    first, second = Path(first), Path(second)
    rng, neighbours = np.random.default_rng(settings.seed), settings.angles.neighbours
    one, other = (_rows(path, settings, rng) for path in (first, second))
    a, b = one.to_numpy(), _in_order_of(one, other).to_numpy()
    with blaming(f"{first} and {second}"):
        comparison = Comparison(
            divergence(a, b, rng, neighbours),
            divergence(b, a, rng, neighbours),
            shuffle_p_value(a, b, rng, neighbours),
        )
    if output:
        samples = {f"A: {first.name}": a, f"B: {second.name}": b}
        hints = {"table": pd.DataFrame([asdict(comparison)]), "figures": (list(one), samples)}
        inputs = {"files": [first, second], "labels": list(samples)}
        run_once(COMPARE, inputs, output, settings, chief="compare.csv", hints=hints, quiet=True)
    return comparison


def _fit(task: Task) -> None:
    import numpy as np

    from neuromorph.circular.multivariate_fit import fit
    from neuromorph.io.models.angles import write_angle_model
    from neuromorph.io.tables.angles import read_angles

    settings, angles = task.settings, read_angles(task["table"], task.settings)
    names, values = list(angles.columns), angles.to_numpy()
    penalty = _penalty(names, settings)
    with blaming(task["table"]):
        model = fit(values, penalty)
    write_angle_model(task.path(), names, model)
    if settings.angles.figures:
        drawn = _drawn(names, model, MODEL_DRAWS, settings, np.random.default_rng(settings.seed))
        _draw(task, f"{task.path().stem}-", names, {"data": values, "model": drawn.to_numpy()})
    log.info("Fitted %d rows of %s; the model is %s.", len(values), _listed(names), task.output)


def _write(task: Task) -> None:
    """Write what the command's function has worked out already, as it has to return it."""
    from neuromorph.io.tables.frames import write_table

    write_table(task.path(), task.job.hints["table"])
    if figures := task.job.hints.get("figures"):
        _draw(task, "", *figures)


def _penalty(names: Sequence[str], settings: Settings) -> Any:
    from neuromorph.io.tables.angles import read_penalty

    own = settings.angles
    if own.penalty_matrix is not None:
        factor = 1 if own.penalty == "auto" else own.penalty
        return factor * read_penalty(own.penalty_matrix, names, settings.limits)
    return None if own.penalty == "auto" else own.penalty


def _drawn(
    names: list[str],
    model: "MultivariateVonMises",
    count: int,
    settings: Settings,
    rng: "Generator",
) -> "DataFrame":
    from pandas import DataFrame

    from neuromorph.circular.multivariate_sampling import sample

    own = settings.angles
    return DataFrame(
        sample(model, count, rng, own.sampler, own.burn_in, own.thinning), columns=names
    )


def _rows(path: Path, settings: Settings, rng: "Generator") -> "DataFrame":
    """The radians in a table, or draws from a model, under headers that say radians."""
    from neuromorph.io.models.angles import read_angle_model
    from neuromorph.io.tables.angles import angle_columns, header_for, read_angles

    if path.suffix.lower() == ".json":
        names, model = read_angle_model(path)
        rows = _drawn(names, model, MODEL_DRAWS, settings, rng)
        with blaming(path):
            rows = rows[angle_columns(rows, settings.angles.columns or names)]
    else:
        rows = read_angles(path, settings)
    return rows.rename(columns=lambda name: header_for(name, degrees=False))


def _in_order_of(first: "DataFrame", second: "DataFrame") -> "DataFrame":
    """The second table's columns matched to the first's by name, or else left in their order."""
    if set(first.columns) == set(second.columns):
        return second[first.columns]
    if first.shape[1] == second.shape[1] > 1:
        ours, theirs = _listed(list(first.columns)), _listed(list(second.columns))
        log.warning("The headers differ, so %s were matched in order to %s.", ours, theirs)
    return second


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 10 else f"{len(names)} angles"


def _draw(task: Task, prefix: str, names: Sequence[str], samples: Mapping[str, Any]) -> None:
    """Write the roses and, for more than one angle, the pairs."""
    from neuromorph.report.angle_figures import pair_figure, rose_figure
    from neuromorph.report.style import save_figure

    save_figure(task.path(f"{prefix}rose.png"), rose_figure(names, samples))
    if len(names) > 1:
        save_figure(task.path(f"{prefix}pairs.png"), pair_figure(names, samples))


FIT = Stage("angles fit", fit_angles, _fit, uses=("angles", "seed"))
SAMPLE = Stage("angles sample", sample_angles, _write, uses=("angles", "seed"))
COMPARE = Stage("angles compare", compare_angles, _write, uses=("angles", "seed"))

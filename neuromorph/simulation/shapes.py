"""Simulating in memory: from a model and the settings to meshes and their table."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from threadpoolctl import threadpool_limits
from trimesh import Trimesh

from neuromorph.errors import UsageError
from neuromorph.settings.root import Settings, as_settings
from neuromorph.settings.simulate import SimulateSettings
from neuromorph.simulation.conditions import parse_conditions
from neuromorph.simulation.derived import CLASSIC, SIZES
from neuromorph.simulation.draws import Drafter
from neuromorph.simulation.model import ShapeModel, as_shape_model
from neuromorph.simulation.population import Request, draw_population, object_name

# Past this share of unbuildable draws, what is left may differ from the real population.
NOTABLE_LOSS = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedShapes:
    """New objects: their `features` and `clusters` by name, and their `meshes` in that order."""

    features: pd.DataFrame
    clusters: pd.Series
    meshes: tuple[Trimesh, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        rows, columns = self.features.shape
        size = f"{rows} rows of {columns} columns, {len(self.meshes)} meshes"
        return "\n  note: ".join([f"SimulatedShapes: {size}", *self.notes])


def simulate_shapes(
    model: object, count: int | None = None, settings: Settings | SimulateSettings | None = None
) -> SimulatedShapes:
    """Draw new somas, spines or plain rows: just those that `neuromorph simulate` would write.

    Parameters
    ----------
    model
        A fitted mixture estimator, or what `read_model` or `read_shape_model` returns.
    count
        How many. By default, `simulate.count`.
    settings
        Whole settings, for the `seed`, or their section `simulate`.

    Examples
    --------
    >>> import neuromorph as nm
    >>> nm.simulate_shapes(nm.read_shape_model("human-somas"), 2)
    SimulatedShapes: 2 rows of 43 columns, 2 meshes
    """
    fitted, settings = as_shape_model(model), as_settings(settings)
    count = settings.simulate.count if count is None else count
    check_count(count, settings, "count")
    with threadpool_limits(1):  # As in a worker. More threads add in another order.
        made = list(draw_population(request_for(fitted, settings), count))
    names = pd.Index(map(object_name, range(1, count + 1)), name="name")
    return SimulatedShapes(
        pd.DataFrame([each.row for each in made], names).reindex(columns=fitted.sampler.columns),
        pd.Series([each.cluster for each in made], names, name="cluster"),
        tuple(each.surface.mesh for each in made if each.surface and settings.simulate.meshes),
        tuple(loss_notes(count, sum(each.unbuildable for each in made))),
    )


def request_for(model: ShapeModel, settings: Settings) -> Request:
    """What the settings ask to be drawn from a model."""
    sampler, options = model.sampler, settings.simulate
    measures = dict.fromkeys([*sampler.columns, *(SIZES + CLASSIC if sampler.shapes else ())])
    return Request(
        Drafter(sampler, model.clusters, model.mix(options)),
        settings.seed,
        parse_conditions(options.where, measures),
        options.resolution,
        options.attempts,
        settings.features.resistivity,
        options.matching,
    )


def check_count(count: int, settings: Settings, name: str) -> None:
    """Refuse a count, which the user knows by `name`, that is none or would fill the machine."""
    if not hasattr(count, "__index__") or count < 1:
        raise UsageError(f"{name}: give a whole number of 1 or more, not {count!r}.")
    if count > settings.limits.rows:
        raise UsageError(
            f"{name}: {count:,} objects are past the limit of {settings.limits.rows:,}. "
            "If you mean it, raise that with --set limits.rows=N."
        )


def loss_notes(count: int, unbuildable: int) -> Iterator[str]:
    """A note, if so many draws gave no sound mesh that the rest are no fair sample."""
    if unbuildable > max(NOTABLE_LOSS * (count + unbuildable), 2):
        yield (
            f"{unbuildable} of {count + unbuildable} draws could not be built and were drawn "
            "again, so contorted shapes may be too rare. See `realism`."
        )

"""Setting real rows that a sampler never saw beside as many rows drawn from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats
from neuromorph.pipeline.simulating.simulate import suited_to
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.pipeline.workers.progress import with_progress
from neuromorph.settings.root import Settings
from neuromorph.simulation.draws import Drafter
from neuromorph.simulation.fit import fit_sampler
from neuromorph.simulation.population import Request, draw_population
from neuromorph.simulation.sampler import Sampler

PARTS = 5
# Further fifths of a table are kept out in turn, until so many rows have been.
ENOUGH_ROWS = 500
# More rows than these would only make the classifiers slow.
MOST_ROWS = 5000


@dataclass(frozen=True, eq=False)
class Trial:
    """The rows that a sampler was fitted to, those kept out, and as many simulated ones."""

    training: pd.DataFrame
    real: pd.DataFrame
    simulated: pd.DataFrame


def trial_of(
    sampler: Sampler,
    training: pd.DataFrame,
    real: pd.DataFrame,
    settings: Settings,
    rng: np.random.Generator,
) -> Trial:
    """A sampler against the `real` rows. Its own are drawn and built just as `simulate` does."""
    real = real.iloc[rng.permutation(len(real))[:MOST_ROWS]]
    seed, resolution = int(rng.integers(2**32)), settings.simulate.resolution
    request = Request(Drafter(sampler), seed, resolution=resolution)
    with open_executor(suited_to(request, len(real), settings)) as executor:
        objects = draw_population(request, len(real), executor.map)
        rows = [made.row for made in with_progress(objects, len(real), "Simulating")]
    return Trial(training, real, pd.DataFrame(rows).reindex(columns=training.columns))


def refitted_trials(
    table: pd.DataFrame,
    memberships: Floats,
    periods: dict[str, float],
    settings: Settings,
    rng: np.random.Generator,
) -> Iterator[Trial]:
    """Samplers fitted again to four fifths of the table, each against the other fifth."""
    part_of = rng.permutation(len(table)) % PARTS
    for part in range(PARTS):
        if np.count_nonzero(part_of < part) >= ENOUGH_ROWS:
            return
        is_fitted = part_of != part
        columns = {str(name): table[name].to_numpy()[is_fitted] for name in table.columns}
        sampler = fit_sampler(columns, memberships[is_fitted], periods, rng)
        yield trial_of(sampler, table[is_fitted], table[~is_fitted], settings, rng)

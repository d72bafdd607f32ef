"""Reading one side of a comparison."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neuromorph.arbor.comparison import Population
from neuromorph.arbor.prepare import aligned, apical_direction
from neuromorph.arbor.tree import Tracing
from neuromorph.io.tracings import is_grown, read_tracing
from neuromorph.pipeline.arbor.batch import read_each
from neuromorph.pipeline.arbor.measure import measured_arbor, measures_and_crossings
from neuromorph.pipeline.inputs import Source
from neuromorph.pipeline.workers.executors import Executor
from neuromorph.pipeline.workers.outcome import Failure
from neuromorph.settings.root import Settings

# The cells drawn stand at these quantiles of total length, so that like is seen beside like.
DRAWN_QUANTILES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


@dataclass(frozen=True, eq=False)
class Group:
    """A population, a few of its arbors aligned for drawing, and the tracings left out."""

    population: Population
    examples: dict[str, Tracing]
    failures: tuple[Failure, ...]


def read_group(sources: Sequence[Source], executor: Executor, settings: Settings) -> Group:
    """Measure the tracings. Simulated ones are in µm, whatever unit the real ones are in."""
    if all(is_grown(source.path) for source in sources):
        settings = settings.replace(units="um", z_scale=1.0)
    cells, failures = read_each("compare", measures_and_crossings, sources, executor, settings)
    rows, crossings = zip(*cells.values(), strict=True)
    measures = pd.DataFrame(rows, index=pd.Index([source.name for source in cells], name="name"))
    ranked = sorted(cells, key=lambda source: cells[source][0]["length"])
    drawn = [ranked[place] for place in (DRAWN_QUANTILES * len(ranked)).astype(int)]
    examples = {source.name: _aligned(source, settings) for source in drawn}
    return Group(Population(measures, crossings), examples, failures)


def _aligned(source: Source, settings: Settings) -> Tracing:
    """Reading these few again saves keeping every arbor in memory."""
    tracing, _ = read_tracing(source.path, settings)
    return aligned(measured_arbor(tracing, settings)[0], apical_direction(tracing))

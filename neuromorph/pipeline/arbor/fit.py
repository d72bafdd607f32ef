"""The stage that learns a model from tracings."""

import logging
from pathlib import Path

import numpy as np

from neuromorph.arbor.measures import length
from neuromorph.arbor.prepare import prepared
from neuromorph.arbor.tree import Tracing
from neuromorph.errors import InputError
from neuromorph.io.tracings import unit_doubts
from neuromorph.pipeline.arbor import batch
from neuromorph.pipeline.inputs import Inputs
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)

# A model knows only the range of cells that it saw. Fewer than this miss a fifth of a population.
FEW_CELLS = 10


def fit_arbors(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> batch.Written:
    """Learn the basal arbors of the SWC and ASC files in `inputs`, and write the model as JSON."""
    # Workers import this module too, and need not load the optimisers.
    from neuromorph.arbor.fit import learn_model
    from neuromorph.io.models.arbors import write_arbor_model

    output = Path(output)
    sources = batch.find_tracings(inputs, [output])
    stamp = batch.stamp_for(output, [sources], settings)
    if not settings.force and stamp.is_current():
        return batch.Written(output)
    with open_executor(settings) as executor:
        arbors, failures = batch.read_each("fit", _prepared, sources, executor, settings)
    if len(arbors) < FEW_CELLS:
        log.warning(
            "With fewer than %d tracings, simulated cells will vary less than real ones.", FEW_CELLS
        )
    rng = np.random.default_rng(settings.seed)
    write_arbor_model(output, learn_model(list(arbors.values()), settings.arbor.step, rng))
    if not failures:
        stamp.record([output])
    log.info("Learned from %d of %d tracings; the model is %s.", len(arbors), len(sources), output)
    return batch.Written(output, failures)


def _prepared(tracing: Tracing, settings: Settings) -> tuple[Tracing, tuple[str, ...]]:
    arbor, notes = prepared(tracing, whole=settings.arbor.neurites == "all")
    # One cell a thousand times too large would become part of what is learned.
    if doubts := unit_doubts(arbor):
        raise InputError(f"{doubts[0]}.")
    settings.limits.check("rows", round(length(arbor) / settings.arbor.step), "resampled points")
    return arbor, notes

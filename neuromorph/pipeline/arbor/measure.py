"""The stage that measures tracings."""

import logging
from pathlib import Path

import numpy as np

from neuromorph.arbor.measures import NAMES, measure, sholl_crossings
from neuromorph.arbor.neurites import measured_basal_arbor
from neuromorph.arbor.tree import Tracing
from neuromorph.arrays import Ints
from neuromorph.io.tables.sheets import write_sheet
from neuromorph.pipeline.arbor import batch
from neuromorph.pipeline.inputs import Inputs
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)


def measure_arbors(
    inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS
) -> batch.Written:
    """Write a CSV table with a row of measures for each SWC or ASC file in `inputs`."""
    output = Path(output)
    sources = batch.find_tracings(inputs, [output])
    stamp = batch.stamp_for(output, [sources], settings)
    if not settings.force and stamp.is_current():
        return batch.Written(output)
    with open_executor(settings) as executor:
        rows, failures = batch.read_each("measure", _measures, sources, executor, settings)
    write_sheet(output, ["name", *NAMES], ([s.name, *row.values()] for s, row in rows.items()))
    if not failures:
        stamp.record([output])
    log.info("Measured %d of %d tracings into %s.", len(rows), len(sources), output)
    return batch.Written(output, failures)


def measured_arbor(tracing: Tracing, settings: Settings) -> tuple[Tracing, tuple[str, ...]]:
    """The neurites that the settings ask to measure, and notes on the choice."""
    if settings.arbor.neurites == "all":
        return tracing, ()
    return measured_basal_arbor(tracing, drop_foreign=settings.arbor.drop_axon_branches)


def measures_and_crossings(
    tracing: Tracing, settings: Settings
) -> tuple[tuple[dict[str, float], Ints], tuple[str, ...]]:
    """An arbor's measures and its Sholl crossings as far as it reaches, with notes."""
    arbor, notes = measured_arbor(tracing, settings)
    step = settings.arbor.sholl_step
    spheres = 1 + int(np.linalg.norm(arbor.points - arbor.centre, axis=1).max() / step)
    settings.limits.check("rows", spheres, "Sholl spheres")
    return (measure(arbor), sholl_crossings(arbor, step * np.arange(1.0, spheres + 1))), notes


def _measures(tracing: Tracing, settings: Settings) -> tuple[dict[str, float], tuple[str, ...]]:
    arbor, notes = measured_arbor(tracing, settings)
    return measure(arbor), notes

"""The stage that compares two populations of arbors."""

import logging
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from neuromorph.arbor.comparison import GROUPS, compare_measures, compare_sholl
from neuromorph.io.tables.frames import read_table, write_table
from neuromorph.pipeline.arbor import batch
from neuromorph.pipeline.arbor.groups import Group, read_group
from neuromorph.pipeline.inputs import Inputs
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.pipeline.workers.outcome import Failure
from neuromorph.report.arbor_drawings import side_by_side_figure
from neuromorph.report.arbor_figures import measures_figure, sholl_figure
from neuromorph.report.style import save_figure
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)

FILES = ("tests.csv", "measures.csv", "sholl.csv", "measures.png", "sholl.png", "cells.png")


@dataclass(frozen=True, eq=False)
class Compared:
    """The `tests`, a row for each of the twelve measures, and the tracings left out."""

    tests: pd.DataFrame
    failures: tuple[Failure, ...] = ()


def compare_arbors(
    real: Inputs, simulated: Inputs, output: Path | str, settings: Settings = DEFAULTS
) -> Compared:
    """Test whether two sets of tracings differ, and write tables and figures into `output`."""
    output = Path(output)
    files = [output / name for name in FILES]
    sources = [batch.find_tracings(inputs, files) for inputs in (real, simulated)]
    stamp = batch.stamp_for(files[0], sources, settings)
    failures: tuple[Failure, ...] = ()
    if settings.force or not stamp.is_current():
        with open_executor(settings) as executor:
            one, other = (read_group(group, executor, settings) for group in sources)
        _write(one, other, output, settings.arbor.sholl_step)
        failures = one.failures + other.failures
        if not failures:
            stamp.record(files)
        log.info("Wrote the tables and figures to %s.", output)
    return Compared(read_table(files[0]).set_index("measure"), failures)


def _write(one: Group, other: Group, output: Path, sholl_step: float) -> None:
    real, simulated = one.population, other.population
    tests, sholl = compare_measures(real, simulated), compare_sholl(real, simulated, sholl_step)
    both = pd.concat([real.measures, simulated.measures], keys=GROUPS, names=["group"])
    write_table(output / "tests.csv", tests)
    write_table(output / "measures.csv", both.reset_index("group"))
    write_table(output / "sholl.csv", sholl)
    save_figure(output / "measures.png", measures_figure(real, simulated, tests))
    save_figure(output / "sholl.png", sholl_figure(sholl))
    drawn = dict(zip(GROUPS, (one.examples, other.examples), strict=True))
    save_figure(output / "cells.png", side_by_side_figure(drawn))

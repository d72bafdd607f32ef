"""The stage that grows new arbors."""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from neuromorph.arbor.growth import grow_arbor
from neuromorph.arbor.model import ArborModel
from neuromorph.arbor.tree import Tracing
from neuromorph.errors import InputError, UsageError
from neuromorph.io.models.arbors import read_arbor_model
from neuromorph.io.tracings import GROWN, write_swc
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.stamps import Stamp
from neuromorph.pipeline.workers.executors import open_executor
from neuromorph.pipeline.workers.progress import with_progress
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)

PICTURED = 12


def simulate_arbors(
    model: Path | str, count: int, output: Path | str, settings: Settings = DEFAULTS
) -> list[Path]:
    """Grow `count` arbors into the folder `output`, with a picture, and return the SWC files.

    An arbor depends only on the model, the seed and its number. One alone may go to a `.swc` file.
    """
    model, output = Path(model), Path(output)
    files = _files(output, count, settings)
    picture = output.with_suffix(".png") if files == [output] else output / "arbors.png"
    refuse_overwrite([model], [*files, picture])
    stamp = Stamp(picture, [model, count, settings.seed])
    if not settings.force and stamp.is_current():
        return files
    pictured: dict[str, Tracing] = {}
    for number, arbor in enumerate(_grown(model, count, settings), start=1):
        write_swc(files[number - 1], arbor, f"{GROWN}: seed {settings.seed}, arbor {number}")
        if number <= PICTURED:
            pictured[files[number - 1].stem] = arbor
    _draw(pictured, picture)
    # Cells left from a larger run would be taken for part of this population.
    for stale in set(stamp.outputs) - {*files, picture}:
        stale.unlink(missing_ok=True)
    stamp.record([*files, picture])
    log.info("Grew %d arbors into %s.", count, output)
    return files


def _files(output: Path, count: int, settings: Settings) -> list[Path]:
    if count < 1:
        raise UsageError("the number of arbors must be at least 1.")
    settings.limits.check("rows", count, "arbors")
    if output.suffix.lower() != ".swc":
        return [output / f"arbor_{number:04}.swc" for number in range(1, count + 1)]
    if count > 1:
        raise UsageError(f"{output}: one SWC file cannot hold {count} arbors. Give -o a folder.")
    return [output]


def _grown(model: Path, count: int, settings: Settings) -> Iterator[Tracing]:
    grow = partial(_grow, read_arbor_model(model), settings.seed)
    with open_executor(settings) as executor:
        outcomes = executor.attempt(grow, range(1, count + 1))
        for outcome in with_progress(outcomes, count, "arbor simulate"):
            if outcome.error is not None:
                raise InputError(
                    f"{model}: arbor {outcome.item} did not grow: {outcome.error} "
                    "If the model was edited, fit it again."
                )
            yield outcome.value


def _grow(model: ArborModel, seed: int, number: int) -> Tracing:
    return grow_arbor(model, np.random.default_rng([seed, number]))


def _draw(arbors: dict[str, Tracing], path: Path) -> None:
    # Workers import this module too, and need not load Matplotlib.
    from neuromorph.report.arbor_drawings import gallery_figure
    from neuromorph.report.style import save_figure

    save_figure(path, gallery_figure(arbors))

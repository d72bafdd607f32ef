"""The four stages that take meshes, each from files to files.

`inputs` are files or folders of meshes, VRML exports or image stacks. A failure costs only its own
object and is listed in the batch that is returned. What is up to date is skipped.
"""

from collections.abc import Sequence
from pathlib import Path

from neuromorph.io import suffixes
from neuromorph.pipeline.batch.destination import Destination
from neuromorph.pipeline.batch.driver import run_stage
from neuromorph.pipeline.batch.tally import Batch
from neuromorph.pipeline.batch.workforce import Workforce
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.inputs import Inputs, Source, as_paths, find_inputs
from neuromorph.settings.root import DEFAULTS, Settings


def convert(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Batch:
    """Write one mesh an object, in µm, to the folder or mesh file `output`."""
    return _run("convert", inputs, Path(output), settings)


def repair(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Batch:
    """Write each neuron or spine as one closed surface to the folder or mesh file `output`."""
    return _run("repair", inputs, Path(output), settings)


def segment(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Batch:
    """Write each neuron's soma, or each dendrite's spines, with their bases, to `output`."""
    return _run("segment", inputs, Path(output), settings)


def features(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Batch:
    """Write a row of features for each soma or spine to the CSV file `output`."""
    return _run("features", inputs, Path(output), settings)


def find_meshes(inputs: Sequence[Path], settings: Settings, *skip: Path) -> list[Source]:
    """The meshes, exports and stacks in `inputs`, without the points, dendrites and `skip`."""
    others = filter(None, [settings.points, settings.dendrites, *skip])
    return find_inputs(inputs, suffixes.MESHES + suffixes.CONTAINERS, skip=list(others))


def _run(stage: str, inputs: Inputs, output: Path, settings: Settings) -> Batch:
    given = as_paths(inputs)
    if stage == "features":
        destination = Destination.for_table(output)
    else:
        destination = Destination.for_meshes(output, given)
    sources = find_meshes(given, settings, *([] if destination.file else [destination.folder]))
    refuse_overwrite((source.path for source in sources), filter(None, [destination.file]))
    with Workforce(settings) as workforce:
        return run_stage(stage, sources, destination, settings, workforce, given)

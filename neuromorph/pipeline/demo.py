"""A tour of every stage on generated samples."""

import logging
from pathlib import Path

from neuromorph.io.atomic import write_text
from neuromorph.io.settings import load_settings
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.stage import Run, Stage, Task
from neuromorph.pipeline.run import run
from neuromorph.pipeline.stages import commands
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)

_CONFIGURATIONS = {
    "mice": """\
kind: spine
input: samples/mice
folders: genotype/animal/dendrite
output: mice
stages: [segment, features, classify, study]
""",
    "spines": """\
kind: spine
input: samples/spines
points: samples/spine-points.csv
output: spines
explain:
  groups: samples/spine-groups.csv
  bins: {distance_um: 50}
  nested_in: dendrite
simulate:
  count: 12
""",
    "somas": """\
kind: soma
input: samples/neurons
output: somas
simulate:
  count: 6
""",
}


def demo(output: Path | str, settings: Settings = DEFAULTS) -> list[Run]:
    """Generate samples and take them through every stage.

    Parameters
    ----------
    output
        The folder for it all. The runs' configurations are left there to be edited and run again.
    settings
        It uses `seed`, `jobs` and `force`.

    Returns
    -------
    list of Run
        A study of two genotypes, then the spines, then the somas.

    Examples
    --------
    >>> from neuromorph import api
    >>> api.demo("demo")[-1].report.as_posix()
    'demo/somas/report/report.html'
    """
    from neuromorph.io.samples import ARBORS

    folder, command = Path(output), commands()
    samples = folder / "samples"
    log.info("Generating samples in %s.", samples)
    stage = Stage("samples", None, _write_samples, uses=("seed",))
    run_once(stage, {}, samples, settings, chief="tracks.csv", quiet=True)
    runs = [_run(folder / f"{name}.yaml", text, settings) for name, text in _CONFIGURATIONS.items()]
    log.info("\nA whole dendrite")
    command["segment"](
        samples / "dendrite.ply", folder / "dendrite", settings.replace(kind="spine")
    )
    log.info("\nArbors")
    model, grown = folder / "arbors" / "model.json", folder / "arbors" / "simulated"
    command["fit_arbors"]([samples / "arbors"], model, settings)
    command["simulate_arbors"](model, ARBORS, grown, settings)
    command["compare_arbors"](samples / "arbors", grown, folder / "arbors" / "comparison", settings)
    log.info("\nTips")
    command["fit_tips"](samples / "tracks.csv", folder / "tips", settings)
    return runs


def _run(configuration: Path, text: str, settings: Settings) -> Run:
    log.info("\n%s", configuration.stem.capitalize())
    if not configuration.exists():  # The user may have made it their own.
        write_text(configuration, text)
    return run(load_settings(configuration, flags=settings.model_dump(exclude_unset=True)))


def _write_samples(task: Task) -> None:
    from neuromorph.io.samples import write_samples

    write_samples(task.scratch, task.settings.seed)

"""`arbor`: measuring tracings, learning a model of them, growing new ones, and comparing."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neuromorph.errors import InputError, UsageError
from neuromorph.io import suffixes
from neuromorph.io.containers import is_tracing
from neuromorph.pipeline.engine.batch import Batch, run_once
from neuromorph.pipeline.engine.inputs import Inputs, Source, absolute, as_paths, find_inputs, shown
from neuromorph.pipeline.engine.stage import TABLE, Job, Made, Result, Stage, Task
from neuromorph.pipeline.engine.tables import Destination
from neuromorph.pipeline.meshes.plan import MeshStage
from neuromorph.pipeline.stages.trace import TRACING_USES, traced
from neuromorph.pipeline.workers import Executor, with_progress
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from pandas import DataFrame

    from neuromorph.arbor.comparison import Population
    from neuromorph.arbor.model import ArborModel
    from neuromorph.arbor.tree import Tracing

log = logging.getLogger(__name__)

PICTURED = 12
# That many SWC files fill some 60 GB.
MOST_ARBORS = 1_000_000
_CHOOSING = ("arbor.neurites", "arbor.drop_axon_branches")
_READING = ("units", "z_scale", "arbor.max_gap", "arbor.find_apical", *_CHOOSING)


@dataclass(frozen=True, repr=False)
class Written(Result):
    """The result of a command whose output is one file, at `path`."""

    @property
    def path(self) -> Path:
        """The table or the model."""
        return self.output


@dataclass(frozen=True, repr=False)
class Compared(Result):
    """The result of a comparison."""

    @property
    def tests(self) -> "DataFrame":
        """A row for each of the twelve measures."""
        from neuromorph.io.tables.frames import read_table

        return read_table(self.output / "tests.csv").set_index("measure")


def measure_arbors(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Written:
    """Write a row of measures for each traced neuron.

    Parameters
    ----------
    inputs
        Files or folders of tracings. If there are none, meshes and masks are traced first.
    output
        The table to write: CSV, TSV or XLSX.
    settings
        It uses `units`, `z_scale` and the section `arbor`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from neuromorph import api
    >>> _ = Path("a.swc").write_text("1 1 0 0 0 5 -1\\n2 3 5 0 0 1 1\\n3 3 45 0 0 1 2")
    >>> api.measure_arbors("a.swc", "arbors.csv").names
    ('a',)
    """
    given = as_paths(inputs)
    found = _without_other_xml(find_inputs(given, (*suffixes.TRACINGS, *suffixes.SHAPES)), given)
    if all(source.path.name.lower().endswith(suffixes.SHAPES) for source in found):
        return Written(**vars(_MEASURE_MESHES.run(given, output, settings)))
    jobs = [Job(s.name, {"path": s.path}, (s.path,)) for s in _find(given, settings)]
    batch = Batch(MEASURE, jobs, Destination.for_table(output, MEASURE.writes), settings)
    with Executor(settings) as executor:
        return Written(**vars(batch.run(executor, given)))


def fit_arbors(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Written:
    """Learn a model of a population's basal arbors.

    Parameters
    ----------
    inputs
        Files or folders of tracings.
    output
        The model file to write. A drawing of its networks, and the angles between stems, go beside.
    settings
        It uses `units`, `z_scale`, `seed` and the section `arbor`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from neuromorph import api
    >>> _ = Path("a.swc").write_text("1 1 0 0 0 5 -1\\n2 3 5 0 0 1 1\\n3 3 45 0 0 1 2")
    >>> api.fit_arbors("a.swc", "model.json", api.Settings(arbor={"figures": False})).path.name
    'model.json'
    """
    job = {"tracings": _find(inputs, settings)}
    return Written(**vars(run_once(FIT, job, output, settings, sources=as_paths(inputs))))


def simulate_arbors(
    model: Path | str, count: int, output: Path | str, settings: Settings = DEFAULTS
) -> list[Path]:
    """Grow arbors from a model, and return their SWC files.

    Parameters
    ----------
    model
        A file that `fit_arbors` wrote.
    count
        How many. An arbor depends only on the model, the seed and its number.
    output
        A folder, or for one arbor a `.swc` file. A picture is written too.
    settings
        It uses `seed`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from neuromorph import api
    >>> _ = Path("a.swc").write_text("1 1 0 0 0 5 -1\\n2 3 5 0 0 1 1\\n3 3 45 0 0 1 2")
    >>> model = api.fit_arbors("a.swc", "model.json", api.Settings(arbor={"figures": False})).path
    >>> [path.name for path in api.simulate_arbors(model, 2, "grown")]
    ['arbor_0001.swc', 'arbor_0002.swc']
    """
    output, is_file = Path(output), Path(output).suffix.lower() == ".swc"
    if not 1 <= count <= MOST_ARBORS:
        raise UsageError(f"the number of arbors must be from 1 to {MOST_ARBORS:,}, not {count:,}.")
    if is_file and count > 1:
        raise UsageError(f"{output}: one SWC file cannot hold {count} arbors. Give -o a folder.")
    job = {"model": Path(model), "count": count}
    run_once(SIMULATE, job, output, settings, chief=None if is_file else "arbors.png")
    return [output] if is_file else [output / _arbor_file(n) for n in range(1, count + 1)]


def compare_arbors(
    real: Inputs, simulated: Inputs, output: Path | str, settings: Settings = DEFAULTS
) -> Compared:
    """Test whether two populations of arbors differ, and return the `tests`.

    Parameters
    ----------
    real, simulated
        Files or folders of tracings. Both may hold real cells.
    output
        The folder for the tables and figures.
    settings
        It uses `units`, `z_scale` and the section `arbor`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from neuromorph import api
    >>> _ = Path("a.swc").write_text("1 1 0 0 0 5 -1\\n2 3 5 0 0 1 1\\n3 3 45 0 0 1 2")
    >>> bare = api.Settings(arbor={"figures": False})
    >>> float(api.compare_arbors("a.swc", "a.swc", "same", bare).tests.real_median["length"])
    40.0
    """
    job = {"real": _find(real, settings), "simulated": _find(simulated, settings)}
    sources = [*as_paths(real), *as_paths(simulated)]
    result = run_once(COMPARE, job, output, settings, chief="tests.csv", sources=sources)
    return Compared(**vars(result))


def _find(inputs: Inputs, settings: Settings) -> list[Source]:
    if settings.z_scale == "auto":
        raise UsageError("--z-scale auto works on spines only. Give tracings a number.")
    given = as_paths(inputs)
    found = find_inputs(given, suffixes.TRACINGS)
    return _without_other_xml(found, given) or found


def _without_other_xml(found: list[Source], given: list[Path]) -> list[Source]:
    """Many programs leave XML files in a folder. One that the user named stays."""
    named = set(map(absolute, given))
    return [
        s for s in found if s.path in named or s.path.suffix.lower() != ".xml" or is_tracing(s.path)
    ]


def _measure(task: Task) -> Made:
    from neuromorph.arbor.measures import measure_cell
    from neuromorph.io.tracings import read_tracing

    tracing, notes = read_tracing(task["path"], task.settings)
    row, more = measure_cell(tracing, task.settings.arbor)
    return Made(notes + more, rows={TABLE: [row]})


def _measure_mesh(task: Task) -> Made:
    from neuromorph.arbor.measures import measure_cell
    from neuromorph.skeleton.densities import cell_name

    _, neuron = traced(task)
    rows, notes = [], neuron.notes
    for number, tracing in enumerate(neuron.tracings):
        if tracing.sections or not number:
            row, more = measure_cell(tracing, task.settings.arbor)
            rows.append({"name": cell_name(task.job.name, number)} | row)
            notes += more
    return Made(notes, rows={TABLE: rows})


def _fit(task: Task) -> Made:
    import numpy as np
    from pandas import DataFrame

    from neuromorph.arbor.fit import doubts_about, learn_model
    from neuromorph.arbor.prepare import learnable
    from neuromorph.arbor.stems import gap_tables
    from neuromorph.io.models.arbors import write_arbor_model
    from neuromorph.io.tables.frames import write_table

    arbors, notes = _read_each(task, learnable, task["tracings"], task.settings)
    rng, stem = np.random.default_rng(task.settings.seed), task.output.stem
    model = learn_model(list(arbors.values()), task.settings.arbor.step, rng)
    write_arbor_model(task.path(), model)
    for stems, rows in gap_tables({source.name: a for source, a in arbors.items()}).items():
        write_table(task.path(f"{stem}-angles/{stems}-stems.csv"), DataFrame(rows))
    if task.settings.arbor.figures:
        from neuromorph.report.arbor_figures import networks_figure
        from neuromorph.report.style import save_figure

        save_figure(task.path(f"{stem}-networks.png"), networks_figure(model))
    counts = len(arbors), len(task["tracings"])
    log.info("Learned from %d of %d tracings; the model is %s.", *counts, task.output)
    return Made([*notes, *doubts_about(model)])


def _simulate(task: Task) -> Made:
    from neuromorph.io.models.arbors import read_arbor_model
    from neuromorph.io.tracings import GROWN, write_swc
    from neuromorph.report.arbor_drawings import gallery_figure
    from neuromorph.report.style import save_figure

    count, seed, pictured = task["count"], task.settings.seed, {}
    grow = partial(_grow, read_arbor_model(task["model"]), seed)
    outcomes = task.executor.attempt(grow, range(1, count + 1))
    for outcome in with_progress(outcomes, count, task.stage.name):
        if outcome.error is not None:
            raise InputError(
                f"{shown(task['model'])}: arbor {outcome.item} did not grow: {outcome.error} "
                "If the model was edited, fit it again."
            )
        path = task.path(None if task.output.suffix != ".png" else _arbor_file(outcome.item))
        write_swc(path, outcome.value, f"{GROWN}: seed {seed}, arbor {outcome.item}")
        if outcome.item <= PICTURED:
            pictured[path.stem] = outcome.value
    save_figure(task.path().with_suffix(".png"), gallery_figure(dict(sorted(pictured.items()))))
    log.info("Grew %d arbors into %s.", count, shown(task.folder))
    return Made()


def _grow(model: "ArborModel", seed: int, number: int) -> "Tracing":
    import numpy as np

    from neuromorph.arbor.growth import grow_arbor

    return grow_arbor(model, np.random.default_rng([seed, number]))


def _arbor_file(number: int) -> str:
    return f"arbor_{number:04}.swc"


def _compare(task: Task) -> Made:
    from neuromorph.arbor.comparison import comparison_tables
    from neuromorph.io.tables.frames import write_table

    (real, notes), (simulated, more) = (_population(task, role) for role in ("real", "simulated"))
    tables = comparison_tables(real, simulated, task.settings.arbor.sholl_step)
    for name, table in tables.items():
        write_table(task.path(f"{name}.csv"), table)
    if task.settings.arbor.figures:
        from neuromorph.report.arbor_figures import comparison_figures
        from neuromorph.report.style import save_figure

        for name, figure in comparison_figures(real, simulated, tables).items():
            save_figure(task.path(f"{name}.png"), figure)
    log.info("Wrote the comparison to %s.", shown(task.folder))
    return Made([*notes, *more])


def _population(task: Task, role: str) -> "tuple[Population, list[str]]":
    """Simulated cells are in µm, whatever unit the real ones are in."""
    from neuromorph.arbor.comparison import Population, as_drawn
    from neuromorph.arbor.measures import measures_and_crossings
    from neuromorph.io.tracings import is_grown, read_tracing

    settings = task.settings
    if all(is_grown(source.path) for source in task[role]):
        settings = settings.replace(units="um", z_scale=1.0)
    cells, notes = _read_each(task, measures_and_crossings, task[role], settings)
    paths = {source.name: source.path for source in cells}
    population = Population.of({source.name: cell for source, cell in cells.items()})
    # Reading these few again saves keeping every arbor in memory.
    typical = {name: read_tracing(paths[name], settings)[0] for name in population.typical()}
    examples = {name: as_drawn(tracing, settings.arbor) for name, tracing in typical.items()}
    return replace(population, examples=examples), notes


def _read_each(
    task: Task, work: Any, sources: Sequence[Source], settings: Settings
) -> tuple[dict[Source, Any], list[str]]:
    """What `work(tracing, settings)` takes from each usable tracing, and the notes on them all."""
    read = task.each(partial(_read_one, work, settings), sources)
    notes = [f"{shown(source.path)}: {note}." for source, (_, own) in read.items() for note in own]
    return {source: value for source, (value, _) in read.items()}, notes


def _read_one(work: Any, settings: Settings, source: Source) -> tuple[Any, tuple[str, ...]]:
    from neuromorph.io.tracings import read_tracing

    tracing, notes = read_tracing(source.path, settings)
    value, more = work(tracing, settings)
    return value, notes + more


MEASURE = Stage(
    "arbor measure", measure_arbors, _measure, suffixes.TRACINGS, "arbors.csv", _READING
)
_MEASURE_MESHES = MeshStage(
    MEASURE.name,
    measure_arbors,
    _measure_mesh,
    suffixes.SHAPES,
    MEASURE.writes,
    (*TRACING_USES, *_CHOOSING),
    endings=(),
)
FIT = Stage("arbor fit", fit_arbors, _fit, uses=(*_READING, "arbor.step", "arbor.figures", "seed"))
SIMULATE = Stage("arbor simulate", simulate_arbors, _simulate, uses=("seed",))
COMPARE = Stage(
    "arbor compare", compare_arbors, _compare, uses=(*_READING, "arbor.sholl_step", "arbor.figures")
)

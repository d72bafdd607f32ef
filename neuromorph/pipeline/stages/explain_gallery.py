"""The report's check gallery: the objects of a run, each drawn as it was measured."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.sidecars import read_sidecar
from neuromorph.pipeline.engine.inputs import Source
from neuromorph.pipeline.engine.stage import Failure, Job, Run
from neuromorph.pipeline.meshes.files import MeshFile, open_mesh_file
from neuromorph.pipeline.stages.features import measure
from neuromorph.pipeline.workers import Executor, with_progress
from neuromorph.settings.root import Settings

if TYPE_CHECKING:
    from neuromorph.report.checks import Checks
    from neuromorph.report.plates import Plate

# A measured mesh may have been repaired since it was cut, but no more than that.
_STAGES_BACK = 2


@dataclass(frozen=True)
class RunRecord:
    """The `jobs` and `settings` that measured the objects, and what all the stages had to say.

    `spines` is the table that `segment` wrote of them, if it did.
    """

    jobs: tuple[Job, ...]
    settings: Settings
    failures: tuple[Failure, ...] = ()
    warnings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    spines: Path | None = None

    @classmethod
    def of(cls, run: Run) -> "RunRecord | None":
        """The record of a run, or None if it began with a table."""
        if not (measured := run.results["features"]):
            return None
        done, table = set(measured.names), run.places["segment"] / "spines.csv"
        jobs = tuple(job for job in measured.jobs if job.name in done)
        spines = table if run.made("segment") and table.exists() else None
        return cls(jobs, measured.settings, run.failures, run.warnings, spines)

    @property
    def content(self) -> list[object]:
        """All that the report takes from the record, wherever its files lie."""
        measured = [(job.name, job.inputs) for job in self.jobs]
        return [measured, self.failures, dict(self.warnings), self.spines]


def checks_of(run: RunRecord, most: int, executor: Executor) -> "Checks":
    """A tile for `most` of the run's objects, those with warnings first, and its failures."""
    from neuromorph.io.tables.frames import read_table
    from neuromorph.report.checks import Checks, Tile, corrected_count

    warnings = {job.name: _warnings(job, run) for job in run.jobs}
    warned = [job for job in run.jobs if warnings[job.name]]
    shown = _spread(warned, most)
    shown += _spread([job for job in run.jobs if not warnings[job.name]], most - len(shown))
    outcomes = executor.attempt(partial(_picture, run.settings), shown)
    tiles = [
        Tile(done.item.name, done.value, warnings[done.item.name], done.error)
        for done in with_progress(outcomes, len(shown), "Drawing the check gallery")
    ]
    failures = tuple((failure.stage, failure.name, failure.reason) for failure in run.failures)
    corrected = corrected_count(read_table(run.spines)) if run.spines and run.jobs else 0
    return Checks(tuple(tiles), len(run.jobs), len(warned), failures, corrected)


def _warnings(job: Job, run: RunRecord) -> tuple[str, ...]:
    sidecar = read_sidecar(job.inputs["file"].path)
    earlier = sidecar.warnings if sidecar else ()
    return tuple(dict.fromkeys([*earlier, *run.warnings.get(job.name, ())]))


def _spread(jobs: Sequence[Job], count: int) -> list[Job]:
    """So many jobs from all through the list, as its start would show only the first folder."""
    count = min(count, len(jobs))
    return [jobs[step * len(jobs) // count] for step in range(count)]


def _picture(settings: Settings, job: Job) -> "Plate":
    from neuromorph.pipeline.meshes.specimens import load_beside, load_specimen
    from neuromorph.report.checks import check_picture

    specimen, file = load_specimen(job, settings), job.inputs["file"]
    shape, whole = measure(specimen, settings), specimen.dendrite
    # The picture is worth having even if the mesh that it was cut from has gone.
    with suppress(InputError):
        if source := _cut_from(file.path):
            whole = load_beside(source, file, settings)
    return check_picture(shape.mesh, shape.stack, whole)


def _cut_from(path: Path) -> MeshFile | None:
    """The mesh that `segment` cut this one from, if it did."""
    for _ in range(_STAGES_BACK):
        sidecar = read_sidecar(path)
        if (
            not sidecar
            or not sidecar.source
            or sidecar.source.suffix.lower() not in suffixes.MESHES
        ):
            return None
        path = sidecar.source
        if sidecar.stage == "segment":
            return open_mesh_file(Source(path.stem, path))
    return None

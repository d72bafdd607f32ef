"""One mesh stage over a batch, from the input files to the last table."""

from collections.abc import Sequence
from pathlib import Path

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.pipeline.batch.bases import dendrites_of, points_of
from neuromorph.pipeline.batch.destination import Destination
from neuromorph.pipeline.batch.files import common_kind, open_mesh_file
from neuromorph.pipeline.batch.job import Job, MeshFile
from neuromorph.pipeline.batch.plan import plan_jobs
from neuromorph.pipeline.batch.runner import Runner
from neuromorph.pipeline.batch.stage import UNPACK, Stage, stage_named
from neuromorph.pipeline.batch.summaries import write_tables
from neuromorph.pipeline.batch.surveys import Surveyor
from neuromorph.pipeline.batch.tally import Batch, Tally
from neuromorph.pipeline.batch.tidying import retire_orphans
from neuromorph.pipeline.batch.workforce import Workforce
from neuromorph.pipeline.inputs import Source
from neuromorph.pipeline.stamps import freshen
from neuromorph.settings.root import Settings


def run_stage(
    name: str,
    sources: Sequence[Source],
    destination: Destination,
    settings: Settings,
    workforce: Workforce,
    given: Sequence[Path] | None,
) -> Batch:
    """Bring `destination` up to date with `sources`, which were found in the paths `given`.

    With None for `given`, the sources are all that the destination is to hold.
    """
    runner = Runner(destination, workforce, Tally(name))
    containers = [s for s in sources if s.path.suffix.lower() in suffixes.CONTAINERS]
    meshes = [s for s in sources if s.path.suffix.lower() not in suffixes.CONTAINERS]
    unpacked = Destination(destination.ledger.state / "unpacked", suffix=suffixes.UNPACKED)
    meshes += _unpack(containers, unpacked, runner, settings, given)
    files = _open(sorted(meshes, key=lambda source: source.name), runner)
    kind = settings.kind or common_kind(files) or (None if name == "convert" else "soma")
    settings = settings.replace(kind=kind)
    if settings.z_scale == "auto":
        surveyor = Surveyor(destination.ledger.state, settings, workforce)
        settings = settings.replace(z_scale=surveyor.z_scale(files) if files else 1.0)
    jobs = _do(stage_named(name, kind), files, runner, settings) if files else []
    if destination.file is None:
        places = given and [*given, *(source.path for source in containers), unpacked.folder]
        retire_orphans(destination.ledger, runner.tally.records, places)
    status = write_tables(destination, runner.tally)
    if destination.file and destination.file.exists():
        freshen([destination.file], filter(None, [settings.points, *(s.path for s in sources)]))
    runner.tally.report(destination.file or destination.folder, status)
    return _batch(destination, runner.tally, jobs, settings)


def _do(stage: Stage, files: Sequence[MeshFile], runner: Runner, settings: Settings) -> list[Job]:
    surveyor = Surveyor(runner.destination.ledger.state, settings, runner.workforce)
    points = points_of(files, settings, surveyor)
    dendrites = dendrites_of(files, settings) if stage.takes == "spine" else {}
    jobs = plan_jobs(stage, files, runner.destination, settings, points, dendrites)
    pending = runner.out_of_date(jobs, settings)
    if pending and settings.kind == "spine":
        surveyor.warn_of_stretch(files)
    runner.run(stage, pending, settings)
    return jobs


def _unpack(
    containers: Sequence[Source],
    destination: Destination,
    outer: Runner,
    settings: Settings,
    given: Sequence[Path] | None,
) -> list[Source]:
    """Split VRML files and stacks into hidden meshes, so that each object is a job of its own."""
    runner = Runner(destination, outer.workforce, Tally("convert", is_silent=True))
    settings = settings.replace(kind=None, z_scale=1.0)
    jobs = plan_jobs(UNPACK, _open(containers, runner), destination, settings, {}, {})
    runner.run(UNPACK, runner.out_of_date(jobs, settings), settings)
    retire_orphans(destination.ledger, runner.tally.records, given)
    paths = {source.name: source.path for source in containers}
    for failure in runner.tally.failures:
        outer.fail(failure.name, paths[failure.name], failure.reason)
    return list(_batch(destination, runner.tally, jobs, settings).products)


def _open(sources: Sequence[Source], runner: Runner) -> list[MeshFile]:
    files: dict[str, MeshFile] = {}
    for source in sources:
        name = source.name
        while name in files:  # cell/a.ply, beside an object `a` in cell.wrl.
            name += "b"
        try:
            files[name] = open_mesh_file(Source(name, source.path))
        except InputError as error:
            runner.fail(name, source.path, str(error))
    return list(files.values())


def _batch(destination: Destination, tally: Tally, jobs: list[Job], settings: Settings) -> Batch:
    done = {name: record for name, record in sorted(tally.records.items()) if not record.reason}
    products = (product for record in done.values() for product in record.products)
    return Batch(
        output=destination.file or destination.folder,
        jobs=tuple(jobs),
        settings=settings,
        names=tuple(done),
        products=tuple(Source(p, destination.folder / destination.mesh_path(p)) for p in products),
        failures=tally.failures,
        warnings={name: tuple(record.warnings) for name, record in done.items() if record.warnings},
    )

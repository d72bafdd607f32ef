"""From input files to jobs, each with the fingerprint of all that its result depends on."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path

from neuromorph.errors import UsageError
from neuromorph.io.sidecars import Point, sidecar_path
from neuromorph.pipeline.batch.destination import Destination
from neuromorph.pipeline.batch.files import NO_SIDECAR
from neuromorph.pipeline.batch.job import Job, MeshFile
from neuromorph.pipeline.batch.stage import Stage
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.hashing import fingerprint
from neuromorph.pipeline.inputs import shown
from neuromorph.settings.root import Settings


def plan_jobs(
    stage: Stage,
    files: Sequence[MeshFile],
    destination: Destination,
    settings: Settings,
    points: Mapping[str, Point],
    dendrites: Mapping[str, MeshFile],
) -> list[Job]:
    """A job for each file. Refuses a plan in which an output would replace an input."""
    names = _output_names(files, destination)
    inputs = [*files, *{file.path: file for file in dendrites.values()}.values()]
    _refuse_overwrite(inputs, names, destination, settings)
    inside = [] if destination.is_table else _names_inside(inputs, destination.folder)
    reserved = sorted({*names, *inside})
    common = fingerprint(stage.step, stage.settings_used(settings), settings.kind)
    jobs = []
    for name, file in zip(names, files, strict=True):
        point, dendrite = points.get(file.name), dendrites.get(file.name)
        taken = () if destination.is_table else _starting_with(name, reserved)
        contents = [_content(each, settings) for each in (file, dendrite) if each]
        digest = fingerprint(common, contents, point)
        jobs.append(Job(name, file, point, dendrite, taken, digest))
    return jobs


def _output_names(files: Sequence[MeshFile], destination: Destination) -> list[str]:
    if destination.mesh_file is None:
        return [file.name for file in files]
    if len(files) > 1:
        raise UsageError(
            f"{shown(destination.mesh_file)}: {len(files)} objects cannot share one file. "
            "Give -o a folder."
        )
    return [destination.mesh_file.stem] * len(files)


def _refuse_overwrite(
    inputs: Sequence[MeshFile], names: Sequence[str], destination: Destination, settings: Settings
) -> None:
    outputs = [destination.file or destination.folder / "status.csv"]
    if not destination.is_table:
        meshes = [destination.folder / destination.mesh_path(name) for name in names]
        outputs += [*meshes, *map(sidecar_path, meshes)]
    sidecars = (sidecar_path(file.path) for file in inputs if file.sidecar is not NO_SIDECAR)
    refuse_overwrite([settings.points, *(file.path for file in inputs), *sidecars], outputs)


def _names_inside(inputs: Sequence[MeshFile], folder: Path) -> list[str]:
    """The names that inputs which lie in the output folder would have as outputs."""
    start = f"{folder.as_posix()}/"
    paths = (file.path.as_posix() for file in inputs)
    return [path[len(start) :].rpartition(".")[0] for path in paths if path.startswith(start)]


def _starting_with(name: str, ordered: list[str]) -> tuple[str, ...]:
    later = (ordered[i] for i in range(bisect_right(ordered, name), len(ordered)))
    return tuple(takewhile(lambda other: other.startswith(name), later))


def _content(file: MeshFile, settings: Settings) -> list[object]:
    sidecar = file.sidecar
    frames = file.frame(settings).factors, file.remaining(settings).factors
    return [file.digest, sidecar.base, sidecar.base_source, frames]

"""Questions about a batch as a whole. Each is a job, so its answer is kept for the next run."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neuromorph.errors import InputError
from neuromorph.io.sidecars import Point
from neuromorph.pipeline.engine.batch import Batch
from neuromorph.pipeline.engine.stage import Job, Made, Stage, Task
from neuromorph.pipeline.engine.tables import Destination
from neuromorph.pipeline.meshes.files import MeshFile
from neuromorph.pipeline.workers import Executor
from neuromorph.settings.root import Settings

if TYPE_CHECKING:
    from trimesh import Trimesh

log = logging.getLogger(__name__)

# Meshes looked at to estimate the stretch along z, and to see whether there is any.
_TO_ESTIMATE, _TO_NOTICE = 300, 24
_FEW_MESHES = 5


@dataclass(frozen=True)
class Surveyor:
    """Asks the questions, and keeps the answers in the hidden `folder`."""

    folder: Path
    settings: Settings
    executor: Executor

    def z_scale(self, files: Sequence[MeshFile]) -> float:
        """The factor that undoes the batch's stretch along z, unless an earlier stage found it."""
        if not (files := [file for file in files if not file.is_stack]):
            return 1.0
        if applied := {file.sidecar.z_scale for file in files} - {1.0}:
            return applied.pop() if len(applied) == 1 else 1.0
        factor = float(self._answer(_z_scale, _spread(files, _TO_ESTIMATE)))
        log.info("--z-scale auto comes to %g.", factor)
        if len(files) < _FEW_MESHES:
            log.warning(
                "--z-scale auto had only %d to go by. Estimate it on the whole batch, and give "
                "that number here.",
                len(files),
            )
        return factor

    def warn_of_stretch(self, files: Sequence[MeshFile]) -> None:
        """Say so if meshes that nobody has corrected look stretched along z."""
        raw = [
            file for file in files if file.frame(self.settings).z_scale == 1 and not file.is_stack
        ]
        if len(raw) >= _FEW_MESHES:
            with suppress(InputError):  # Whatever went wrong, the stage itself will report it.
                for note in self._answer(_stretch_notes, _spread(raw, _TO_NOTICE)):
                    log.warning("%s.", note)

    def are_dendrites(self, files: Sequence[MeshFile]) -> bool:
        """Whether meshes of the kind `spine` are whole dendrites rather than single spines."""
        if any(file.is_stack for file in files):
            return True
        length = self._answer(_typical_length, _spread(files, _TO_NOTICE))
        return bool(length > self.settings.detect.max_length)

    def points_by_position(
        self, files: Sequence[MeshFile], points: Sequence[Point] = (), exports: Sequence[Path] = ()
    ) -> dict[str, Point]:
        """Each object's own among the `points`, or among the measurement points of VRML files."""
        found = self._answer(_paired_points, files, points=points, exports=exports)
        return {name: (x, y, z) for name, (x, y, z) in found.items()}

    def _answer(
        self, question: Callable[[Task], Made], files: Sequence[MeshFile], **more: Any
    ) -> Any:
        name, frames = question.__name__.strip("_"), [file.frame(self.settings) for file in files]
        job = Job(name, {"files": list(files), "frames": frames, **more}, ())
        destination = Destination(self.folder, self.folder / name, is_hidden=True)
        batch = Batch(Stage("survey", None, question), [job], destination, self.settings)
        result = batch.run(self.executor, None)
        if result.failures:
            raise InputError(result.failures[0].reason)
        return result.summary


def _spread(files: Sequence[MeshFile], most: int) -> Sequence[MeshFile]:
    return files[:: len(files) // (most + 1) + 1]


def _z_scale(task: Task) -> Made:
    from neuromorph.spine.stretch import estimate_z_scale, ovality

    return Made(summary=estimate_z_scale([ovality(mesh) for _, mesh in _readable(task)]))


def _stretch_notes(task: Task) -> Made:
    from neuromorph.spine.stretch import ovality, stretch_notes

    return Made(summary=stretch_notes([ovality(mesh) for _, mesh in _readable(task)]))


def _typical_length(task: Task) -> Made:
    """Only x and y are free of stretch."""
    import numpy as np

    lengths = [np.linalg.norm(mesh.extents[:2]) for _, mesh in _readable(task)]
    return Made(summary=float(np.median(lengths)) if lengths else 0.0)


def _paired_points(task: Task) -> Made:
    import numpy as np

    from neuromorph.io.meshes.vrml.files import read_measurement_points
    from neuromorph.mesh.pairing import pair_points

    exported = [read_measurement_points(path, task.settings.limits) for path in task["exports"]]
    points, names = np.concatenate(exported or [task["points"]]), []

    def vertices_as_first_read() -> Iterator[np.ndarray]:
        for file, mesh in _readable(task):
            names.append(file.name)
            yield mesh.vertices[mesh.referenced_vertices] / file.frame(task.settings).factors

    pairs = pair_points(vertices_as_first_read(), points)
    return Made(summary={names[mesh]: points[point].tolist() for mesh, point in pairs.items()})


def _readable(task: Task) -> Iterator[tuple[MeshFile, "Trimesh"]]:
    """A mesh that cannot be read is left for the stage itself to report."""
    from neuromorph.pipeline.meshes.specimens import load_mesh

    for file in task["files"]:
        with suppress(InputError):
            yield file, load_mesh(file, task.settings)

"""In a worker: from a job's files to a specimen in µm."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from trimesh import Trimesh

from neuromorph.io.meshes import read_mesh
from neuromorph.io.sidecars import read_sidecar
from neuromorph.pipeline.batch.job import Frame, Job, MeshFile
from neuromorph.pipeline.steps.specimen import Base, Specimen
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import Settings


def load_specimen(job: Job, settings: Settings) -> Specimen:
    """The job's mesh with its base and its dendrite."""
    mesh, dendrite = load_mesh(job.file, settings), None
    if given := job.dendrite:
        # Spines that an earlier stage scaled take their dendrite along into their frame.
        frame = job.file.frame(settings)
        asked = settings.replace(units=frame.scale, z_scale=frame.z_scale)
        dendrite = _last_read(given.path, given.digest, given.remaining(asked), settings.limits)
    sidecar = read_sidecar(job.file.path)
    details = sidecar.details if sidecar else {}
    return Specimen(job.name, mesh, _base(job, mesh, settings), dendrite, details)


def load_mesh(file: MeshFile, settings: Settings) -> Trimesh:
    """The file's mesh in µm, corrected along z."""
    return scaled(read_mesh(file.path, settings.limits), file.remaining(settings))


def scaled(mesh: Trimesh, frame: Frame) -> Trimesh:
    """The mesh under a scaling."""
    if frame == Frame():
        return mesh
    return Trimesh(np.asarray(mesh.vertices) * frame.factors, mesh.faces, process=False)


@lru_cache(maxsize=1)
def _last_read(path: Path, digest: str | None, frame: Frame, limits: Limits) -> Trimesh:
    return scaled(read_mesh(path, limits), frame)


def _base(job: Job, mesh: Trimesh, settings: Settings) -> Base | None:
    sidecar, remaining = job.file.sidecar, job.file.remaining(settings)
    if job.point is None:
        point = sidecar.base and np.array(remaining.apply(sidecar.base))
        return None if point is None else Base(point, sidecar.base_source or "points")
    # After an earlier stage has scaled the mesh, points may be in the old frame or in the new.
    readings = np.array([job.file.frame(settings).apply(job.point), remaining.apply(job.point)])
    gaps = [np.linalg.norm(mesh.vertices - point, axis=1).min() for point in readings]
    return Base(readings[np.argmin(gaps)], "points")

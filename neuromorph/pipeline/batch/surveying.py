"""In a worker: the answers to `surveys`. A mesh that cannot be read is left out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.io.meshes.vrml.files import read_measurement_points
from neuromorph.io.sidecars import Point
from neuromorph.mesh.pairing import pair_points
from neuromorph.pipeline.batch.job import MeshFile
from neuromorph.pipeline.batch.loading import load_mesh
from neuromorph.settings.root import Settings
from neuromorph.spine import stretch


def z_scale(settings: Settings, files: Sequence[MeshFile]) -> float:
    """The factor on z that makes the meshes roundest."""
    return stretch.estimate_z_scale(_ovalities(files, settings))


def stretch_notes(settings: Settings, files: Sequence[MeshFile]) -> tuple[str, ...]:
    """A warning if the meshes look stretched along z."""
    return stretch.stretch_notes(_ovalities(files, settings))


def are_dendrites(settings: Settings, files: Sequence[MeshFile]) -> bool:
    """Whether the typical mesh is longer than any spine. Only x and y are free of stretch."""
    lengths = [np.linalg.norm(mesh.extents[:2]) for _, mesh in _readable(files, settings)]
    return bool(lengths) and bool(np.median(lengths) > settings.detect.max_length)


def points_by_position(
    settings: Settings, points: Sequence[Point], files: Sequence[MeshFile]
) -> dict[str, Point]:
    """The point of each mesh that has one near it. No point serves twice."""
    names: list[str] = []

    def vertices_as_first_read() -> Iterator[np.ndarray]:
        for file, mesh in _readable(files, settings):
            names.append(file.name)
            yield mesh.vertices[mesh.referenced_vertices] / file.frame(settings).factors

    pairs = pair_points(vertices_as_first_read(), np.array(points))
    return {names[mesh]: points[point] for mesh, point in pairs.items()}


def points_in_exports(
    settings: Settings, exports: Sequence[Path], files: Sequence[MeshFile]
) -> dict[str, Point]:
    """As `points_by_position`, for the measurement points in VRML files."""
    points = np.concatenate([read_measurement_points(path, settings.limits) for path in exports])
    return points_by_position(settings, points.tolist(), files)


def _ovalities(files: Sequence[MeshFile], settings: Settings) -> list[list[float]]:
    return [stretch.ovality(mesh) for _, mesh in _readable(files, settings)]


def _readable(files: Sequence[MeshFile], settings: Settings) -> Iterator[tuple[MeshFile, Trimesh]]:
    for file in files:
        with suppress(InputError):
            yield file, load_mesh(file, settings)

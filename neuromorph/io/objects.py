"""The named objects of any file of shapes: a mesh, a scene of several, or a stack to be meshed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.errors import blaming
from neuromorph.io import suffixes
from neuromorph.io.meshes import read_mesh
from neuromorph.mesh.pairing import pair_points
from neuromorph.settings.root import Settings


@dataclass(frozen=True)
class NamedObject:
    """One object of a file. `name` is safe as a file name, and empty for a file's only object.

    `base` is a (3,) point that the file itself gives. `details` is plain JSON for the sidecar.
    """

    name: str
    mesh: Trimesh
    base: Floats | None = None
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Contents:
    """A file's objects, and notes on the whole. Unless `in_microns`, `--units` is yet to apply."""

    objects: tuple[NamedObject, ...]
    notes: tuple[str, ...] = ()
    in_microns: bool = False


def read_objects(path: Path, settings: Settings) -> Contents:
    """Every object in a file of shapes, in the file's order."""
    with blaming(path):
        contents = _read(path, settings)
    if len(contents.objects) == 1:
        return replace(contents, objects=(replace(contents.objects[0], name=""),))
    return contents


def _read(path: Path, settings: Settings) -> Contents:
    suffix = path.suffix.lower()
    if suffix in suffixes.STACKS:
        return _from_stack(path, settings)
    if suffix in suffixes.VRML:
        return _from_vrml(path, settings)
    return Contents((NamedObject("", read_mesh(path, settings.limits)),))


def _from_vrml(path: Path, settings: Settings) -> Contents:
    from neuromorph.io.meshes.vrml.files import read_vrml

    export = read_vrml(path, settings.vrml.objects, settings.limits)
    meshes = export.objects.values()
    # Many more spheres than objects draw something, such as a filament, and mark no bases.
    points = export.points if len(export.points) <= 2 * len(meshes) else export.points[:0]
    pairs = pair_points((np.asarray(mesh.vertices) for mesh in meshes), points)
    objects = (
        NamedObject(name, mesh, points[pairs[number]] if number in pairs else None)
        for number, (name, mesh) in enumerate(export.objects.items())
    )
    return Contents(tuple(objects), export.notes)


def _from_stack(path: Path, settings: Settings) -> Contents:
    from neuromorph.io.stacks import calibrated, read_stack
    from neuromorph.mesh.images import find_objects

    stack = calibrated(read_stack(path, settings.stack, settings.limits), settings.voxel_size)
    spacing, origin = np.array(stack.voxel_size), np.array(stack.origin)
    objects = (
        NamedObject(
            "" if found.label is None else f"label_{found.label}",
            found.mesh,
            notes=found.notes,
            details={
                "voxel_size": stack.voxel_size,
                "label": found.label,
                "threshold": found.threshold,
            },
        )
        for found in find_objects(stack.voxels, spacing, origin, settings.stack)
    )
    return Contents(tuple(objects), stack.notes, in_microns=True)

"""The named objects of any file of shapes: a mesh, a scene of several, or a stack to be meshed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.errors import blaming
from neuromorph.io import suffixes
from neuromorph.io.containers import holds_objects
from neuromorph.io.meshes import read_mesh, read_parts
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.pairing import pair_points
from neuromorph.mesh.topology import pieces
from neuromorph.mesh.union import together
from neuromorph.settings.root import Settings

# Imaris numbers the segments of a filament's shaft from 6, and its spines from 7.
_IMARIS_SHAFT = re.compile(r"FilamentSegment6\d{5}")
# Labels by kind are few: spines, or the classes of spine.
_MOST_KINDS = 4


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


def read_objects(path: Path, settings: Settings, whole_dendrite: bool = False) -> Contents:
    """Every object in a file of shapes, in the file's order.

    If the `kind` is spine and the file tells a shaft from its spines, it gives just the spines, or
    with `whole_dendrite` one object for `spine.labelled.labelled_dendrite`.
    """
    with blaming(path):
        contents = _read(path, settings)
    if settings.kind == "spine" and len(contents.objects) > 1:
        contents = _with_shaft_told_apart(contents, whole_dendrite)
    if len(contents.objects) == 1:
        return replace(contents, objects=(replace(contents.objects[0], name=""),))
    return contents


def _read(path: Path, settings: Settings) -> Contents:
    suffix = path.suffix.lower()
    if suffix in suffixes.STACKS:
        return _from_stack(path, settings)
    if suffix in suffixes.VRML:
        return _from_vrml(path, settings)
    if holds_objects(path, settings):
        return _from_parts(path, settings)
    return Contents((NamedObject("", read_mesh(path, settings.limits)),))


def _with_shaft_told_apart(contents: Contents, whole_dendrite: bool) -> Contents:
    from neuromorph.spine.labelled import as_one_dendrite, base_on, shafts_among

    # A label may stand for all the spines. A named object in pieces is one broken spine.
    objects = contents.objects
    parts = [_solids(each.mesh) if "label" in each.details else [each.mesh] for each in objects]
    named = [i for i, each in enumerate(objects) if _IMARIS_SHAFT.match(each.name)]
    shafts = named or shafts_among(parts)
    if len(shafts) in (0, len(objects)):
        doubt = ("all its segments are numbered as Imaris numbers a shaft, not as spines",)
        return replace(contents, notes=contents.notes + doubt) if shafts else contents
    shaft = together([objects[i].mesh for i in shafts])
    others = [(objects[i], parts[i]) for i in range(len(objects)) if i not in shafts]
    is_by_kind = len(others) <= _MOST_KINDS and sum(len(s) for _, s in others) >= 2 * len(others)
    spines = [
        s for each, solids in others for s in (_parted(each, solids) if is_by_kind else [each])
    ]
    names = ", ".join(objects[i].name for i in shafts)
    note = f"the file was read as {len(spines)} spines and their shaft ({names:.80})"
    if whole_dendrite:
        mesh, details = as_one_dendrite(shaft, [spine.mesh for spine in spines])
        own = objects[shafts[0]]
        spines = [replace(own, mesh=mesh, base=None, details={**own.details, **details})]
    else:
        note += ", which is left out"
        spines = [replace(s, base=base_on(shaft, s.mesh)) if s.base is None else s for s in spines]
    return replace(contents, objects=tuple(spines), notes=(*contents.notes, note))


def _solids(mesh: Trimesh) -> list[Trimesh]:
    """Its pieces but for cavities, in order along x."""
    solids = (piece for piece in pieces(mesh) if volume(piece) > 0)
    return sorted(solids, key=lambda solid: solid.bounds[0].tolist())


def _parted(found: NamedObject, solids: list[Trimesh]) -> list[NamedObject]:
    numbered = enumerate(solids, start=1)
    return [replace(found, name=f"{found.name}_{n}", mesh=solid) for n, solid in numbered]


def _from_parts(path: Path, settings: Settings) -> Contents:
    from neuromorph.io.meshes.vrml.objects import file_names

    parts = read_parts(path, settings.limits, join=settings.vrml.objects == "auto")
    names = file_names([name for name, _ in parts])
    objects = (NamedObject(name, mesh) for name, (_, mesh) in zip(names, parts, strict=True))
    return Contents(tuple(objects))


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

"""Which surfaces of a scene make one object, and what each object is called."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from trimesh import Trimesh

from neuromorph.io.meshes.vrml.scene import Group, Surface
from neuromorph.mesh.contacts import chained_labels, overlap_labels
from neuromorph.mesh.union import together

_UNNAMED = "object"
_UNSAFE = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]|^\.+')
_LONGEST_NAME = 60
# More pieces than this in one group are a population, not a broken spine.
_MOST_FRAGMENTS = 6


def named_objects(surfaces: Sequence[Surface], rule: str) -> dict[str, Trimesh]:
    """The objects in the file's order, under names that are safe and distinct as file names."""
    members: dict[Group | None, list[Trimesh]] = defaultdict(list)
    for surface, group in zip(surfaces, _owners(surfaces), strict=True):
        members[None if rule == "file" else group].append(surface.mesh)
    objects = [
        (group.name if group else "", together(meshes))
        for group, shapes in members.items()
        for meshes in _split(shapes, rule, is_one_of_many=bool(group) and len(members) > 1)
    ]
    return dict(
        zip(file_names([name for name, _ in objects]), (m for _, m in objects), strict=True)
    )


def file_names(names: Sequence[str]) -> list[str]:
    """The names of a file's objects, made safe and distinct as file names."""
    return _distinct([_UNSAFE.sub("_", name[:_LONGEST_NAME]).strip() or _UNNAMED for name in names])


def _owners(surfaces: Sequence[Surface]) -> list[Group | None]:
    """The innermost group of each surface, or a wrapper of just that with a more telling name."""
    sizes = Counter(group for surface in surfaces for group in surface.groups)
    uses = Counter(group.name for group in sizes)

    def owner(groups: tuple[Group, ...]) -> Group:
        wrappers = (group for group in reversed(groups) if sizes[group] == sizes[groups[-1]])
        return next((group for group in wrappers if uses[group.name] == 1), groups[-1])

    return [owner(surface.groups) if surface.groups else None for surface in surfaces]


def _split(shapes: list[Trimesh], rule: str, *, is_one_of_many: bool) -> list[list[Trimesh]]:
    if rule == "shapes":
        return [[shape] for shape in shapes]
    if rule != "auto" or len(shapes) == 1:
        return [shapes]
    labels = overlap_labels(shapes)
    if is_one_of_many and labels.max() < _MOST_FRAGMENTS and not chained_labels(shapes).any():
        return [shapes]
    return [[shapes[i] for i in np.flatnonzero(labels == n)] for n in range(labels.max() + 1)]


def _distinct(names: list[str]) -> list[str]:
    """Number the names that repeat, in any letter case, as some file systems ignore it."""
    counts = Counter(name.casefold() for name in names)
    taken, numbers, result = set(counts), Counter[str](), []
    for name in names:
        key, numbered = name.casefold(), name
        while counts[key] > 1 and numbered.casefold() in taken:
            numbers[key] += 1
            numbered = f"{name}_{numbers[key]}"
        taken.add(numbered.casefold())
        result.append(numbered)
    return result

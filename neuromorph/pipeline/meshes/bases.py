"""Giving each object its row of `--points` and its mesh of `--dendrites`."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path

from neuromorph.errors import UsageError
from neuromorph.io import suffixes
from neuromorph.io.names import NameIndex, match_names
from neuromorph.io.sidecars import Point
from neuromorph.io.tables.points import read_points
from neuromorph.pipeline.engine.inputs import find_inputs
from neuromorph.pipeline.meshes.files import MeshFile, open_mesh_file
from neuromorph.pipeline.meshes.surveys import Surveyor
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

_NAMES_SHOWN = 3


def points_of(
    files: Sequence[MeshFile], settings: Settings, surveyor: Surveyor
) -> dict[str, Point]:
    """Each object's point as the user gave it: by name, or by position if it has no name.

    The names of unpacked objects come from inside a file, so users may not know them.
    """
    given = settings.points
    if given is None:
        return {}
    if given.is_dir() or given.suffix.lower() in suffixes.VRML:
        exports = [source.path for source in find_inputs([given], suffixes.VRML)]
        found = surveyor.points_by_position(files, exports=exports)
    else:
        names, points = read_points(given, settings.limits, settings.scale)
        by_name = dict(zip(names, points, strict=False))
        entries = match_names({file.name: file.path for file in files}, by_name)
        found = {name: by_name[entry] for name, entry in entries.items()}
        unpacked = any(file.path.suffix == suffixes.UNPACKED for file in files)
        if not names or (unpacked and not found):
            found = surveyor.points_by_position(files, points)
    _warn_of_unmatched(given, "point", files, found)
    return found


def dendrites_of(files: Sequence[MeshFile], settings: Settings) -> dict[str, MeshFile]:
    """Each spine's dendrite: the only one, or the one named like its folder or like itself."""
    if settings.dendrites is None:
        return {}
    if settings.dendrites.suffix.lower() in suffixes.CONTAINERS:
        raise UsageError(
            f"{settings.dendrites}: make this a mesh first, with `neuromorph convert`."
        )
    sources = {source.name: source for source in find_inputs([settings.dendrites], suffixes.MESHES)}
    index = NameIndex(sources)
    only = next(iter(sources)) if len(sources) == 1 else None
    found = {}
    for file in files:
        folder = file.name.rpartition("/")[0] or file.path.parent.name
        if name := only or index.find(folder, file.path.parent) or index.find(file.name, file.path):
            found[file.name] = name
    _warn_of_unmatched(settings.dendrites, "dendrite", files, found)
    opened = {name: open_mesh_file(sources[name]) for name in set(found.values())}
    return {spine: opened[name] for spine, name in found.items()}


def _warn_of_unmatched(
    given: Path, what: str, files: Sequence[MeshFile], found: Collection[str]
) -> None:
    if missing := [file.name for file in files if file.name not in found]:
        more = len(missing) - _NAMES_SHOWN
        listed = ", ".join(missing[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
        log.warning("%s has no %s for %s. Their bases are found otherwise.", given, what, listed)

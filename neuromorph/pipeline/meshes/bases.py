"""Giving each object its row of `--points` and its mesh of `--dendrites`."""

import logging
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from neuromorph.errors import UsageError
from neuromorph.io import suffixes
from neuromorph.io.sidecars import Point
from neuromorph.io.tables.points import read_points
from neuromorph.pipeline.engine.inputs import find_inputs
from neuromorph.pipeline.meshes.files import SHAPES, MeshFile, open_mesh_file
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
        found = {name: by_name[entry] for name, entry in match_names(files, by_name).items()}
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


class NameIndex:
    """Finds names whatever their letter case, slashes or extension."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names)
        self._whole: dict[str, list[str]] = defaultdict(list)
        self._by_tail: dict[str, list[str]] = defaultdict(list)
        for name in self._exact:
            whole, *tails = _tails(name)
            self._whole[whole].append(name)
            for tail in tails:
                self._by_tail[tail].append(name)
        self._is_one_folder = len({name.rpartition("/")[0] for name in self._whole}) == 1

    def find(self, name: str, path: Path) -> str | None:
        """The entry for an object: its name, a longer end of its path, or one that ends in it.

        A Make rule knows `spines/12/spine_3.off` as `spine_3`, where a table says `12/spine_3`.
        """
        if name in self._exact:
            return name
        own = _tails(name)[0]
        longer = [tail for tail in _tails(path.as_posix()) if len(tail) > len(own)]
        for tail in (own, *longer):
            if found := self.find_whole(tail):
                return found
        # `13/spine_3` is not the entry of `12/spine_3.off` just for ending in `spine_3`.
        is_sure = "/" in own or self._is_one_folder
        ending_alike = self._by_tail.get(own, [])
        return ending_alike[0] if len(ending_alike) == 1 and is_sure else None

    def find_whole(self, name: str) -> str | None:
        """The one entry that is spelt like `name`."""
        found = self._whole.get(_tails(name)[0], [])
        return found[0] if len(found) == 1 else None


def match_names(files: Sequence[MeshFile], names: Iterable[str]) -> dict[str, str]:
    """For each object that has one, its entry among `names`."""
    index = NameIndex(names)
    found = {file.name: index.find(file.name, file.path) for file in files}
    # Bare file names do for objects in subfolders, as long as no two objects share one.
    bare = Counter(name.rpartition("/")[2] for name in found)
    for name in [name for name, entry in found.items() if entry is None]:
        if "/" in name and bare[last := name.rpartition("/")[2]] == 1:
            found[name] = index.find_whole(last)
    return {name: entry for name, entry in found.items() if entry is not None}


def _tails(name: str) -> list[str]:
    """`A/b/c.ply` → `a/b/c`, `b/c`, `c`."""
    name = unicodedata.normalize("NFC", name).casefold().replace("\\", "/")
    if name.endswith(SHAPES):
        name = name.rpartition(".")[0]
    parts = [part for part in name.split("/") if part not in ("", ".")] or [""]
    return ["/".join(parts[start:]) for start in range(len(parts))]

"""Matching the names in a table or a folder to the objects of a batch."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from neuromorph.io import suffixes
from neuromorph.pipeline.batch.job import MeshFile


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
    if name.endswith(suffixes.MESHES + suffixes.CONTAINERS):
        name = name.rpartition(".")[0]
    parts = [part for part in name.split("/") if part not in ("", ".")] or [""]
    return ["/".join(parts[start:]) for start in range(len(parts))]

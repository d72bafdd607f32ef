"""Finding an object among the names in a user's table, however they are spelt there."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from neuromorph.io import suffixes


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


def match_names(files: Mapping[str, Path], names: Iterable[str]) -> dict[str, str]:
    """For each object that has one, its entry among `names`. `files` has their paths, by name."""
    index = NameIndex(names)
    found = {name: index.find(name, path) for name, path in files.items()}
    # Bare file names do for objects in subfolders, as long as no two objects share one.
    bare = Counter(name.rpartition("/")[2] for name in found)
    for name in [name for name, entry in found.items() if entry is None]:
        if "/" in name and bare[last := name.rpartition("/")[2]] == 1:
            found[name] = index.find_whole(last)
    return {name: entry for name, entry in found.items() if entry is not None}


def entries_of(files: Mapping[str, Path], names: Collection[str]) -> dict[str, list[str]]:
    """For each object, all of the `names` that mean it, or the mesh that it was parted from."""
    parted = {whole_name(own): path for own, path in files.items() if whole_name(own) != own}
    matched = match_names(parted, names) | match_names(files, names)
    used, spellings = set(matched.values()), {name: [name] for name in names}
    index = NameIndex(used)
    for name in names:
        if name not in used and (twin := index.find_whole(name)):
            spellings[twin].append(name)
    return {
        own: [
            name
            for meant in dict.fromkeys([whole_name(own), own])
            if meant in matched and not _is_elsewhere(matched[meant], own, path)
            for name in spellings[matched[meant]]
        ]
        for own, path in files.items()
    }


def whole_name(name: str) -> str:
    """NAME, for the NAME_cell2 that repair has parted from it."""
    return re.sub(r"_cell\d+$", "", name)


def _is_elsewhere(entry: str, name: str, path: Path) -> bool:
    """A Make rule knows ko/d1.ply as `d1`, but the rows of `wt/d1` are not its own."""
    folder = entry.casefold().replace("\\", "/").split("/")[-2:-1]
    return "/" not in name and folder not in ([], ["."], [path.parent.name.casefold()])


def _tails(name: str) -> list[str]:
    """`A/b/c.ply` → `a/b/c`, `b/c`, `c`."""
    name = unicodedata.normalize("NFC", name).casefold().replace("\\", "/")
    if name.endswith(suffixes.SHAPES):
        name = name.rpartition(".")[0]
    parts = [part for part in name.split("/") if part not in ("", ".")] or [""]
    return ["/".join(parts[start:]) for start in range(len(parts))]

"""Finding the input files and naming the objects in them."""

import logging
import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import TypeAlias

from neuromorph.errors import UsageError
from neuromorph.pipeline.engine.records import STATE_FOLDER, all_records, located

log = logging.getLogger(__name__)

Inputs: TypeAlias = Path | str | Sequence[Path | str]

CHECKS_FOLDER, REPLACED_FOLDER = "_checks", "_replaced"
_NOT_SEARCHED = {CHECKS_FOLDER, REPLACED_FOLDER, "__MACOSX"}


@dataclass(frozen=True, slots=True)
class Source:
    """An input file and its name: its path below the folder given, without the extension."""

    name: str
    path: Path


def as_paths(inputs: Inputs) -> list[Path]:
    """One path or several, as a list."""
    return [Path(inputs)] if isinstance(inputs, Path | str) else list(map(Path, inputs))


def find_inputs(
    paths: Sequence[Path], suffixes: Collection[str], *, skip: Collection[Path] = ()
) -> list[Source]:
    """The files given, and those with one of `suffixes` in the folders given, sorted by name.

    Passed over are hidden files, the files and folders in `skip`, and results in a subfolder that
    were made from other files of the folder. Paths are absolute.
    """
    skipped = {os.path.realpath(path) for path in skip}
    names: dict[Path, str] = {}
    for path in map(absolute, paths):
        if path.is_dir():
            for relative in _originals(path, list(_search(path, suffixes, skipped)), suffixes):
                names.setdefault(path / relative, relative.rpartition(".")[0])
        elif path.exists():
            names.setdefault(path, path.stem)
        else:
            raise UsageError(f"{shown(path)}: there is no such file or folder. Check the path.")
    if not names:
        where = ", ".join(map(str, paths)) or "the input"
        raise UsageError(f"{where}: no file ending in {', '.join(suffixes)} was found there.")
    sources = [Source(name, path) for path, name in _distinct(names).items()]
    return sorted(sources, key=lambda source: source.name)


def absolute(path: Path) -> Path:
    """The path from the root, with its links kept: they are part of an object's name."""
    return Path(os.path.normpath(path.absolute()))


def shown(path: Path) -> Path:
    """The path as a user would type it from here."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _search(folder: Path, suffixes: Collection[str], skipped: set[str]) -> Iterator[str]:
    """Paths below `folder`, with forward slashes. A link back to a parent is not followed."""
    real = os.path.realpath(folder)
    with os.scandir(folder) as listing:
        entries = [entry for entry in listing if not entry.name.startswith(".")]
    endings, passed = tuple(suffixes), skipped | {real}
    for entry in entries:
        if not entry.is_dir():
            if (
                entry.name.lower().endswith(endings)
                and f"{real}{os.sep}{entry.name}" not in skipped
            ):
                yield entry.name
        elif entry.name not in _NOT_SEARCHED and os.path.realpath(entry) not in passed:
            below = _search(Path(entry), suffixes, passed)
            yield from (f"{entry.name}/{relative}" for relative in below)


def _originals(folder: Path, found: list[str], suffixes: Collection[str]) -> list[str]:
    """The paths `found` below `folder`, less those made from files of the same search."""
    parents = {Path(parent) for parent in {path.rpartition("/")[0] for path in found}}
    subfolders = {each for parent in parents for each in (parent, *parent.parents)} - {Path()}
    made: set[str] = set()
    for subfolder in (each for each in subfolders if (folder / each / STATE_FOLDER).is_dir()):
        for record in all_records(folder / subfolder):
            sources = (located(folder / subfolder, source) for source in record.sources)
            if any(s.is_relative_to(folder) and s.suffix.lower() in suffixes for s in sources):
                made.update((subfolder / path).as_posix() for path in record.outputs)
    originals = [path for path in found if path not in made] or found
    if left_out := len(found) - len(originals):
        log.info("%s: %d earlier results in it are not taken as input.", shown(folder), left_out)
    return originals


def _distinct(names: dict[Path, str]) -> dict[Path, str]:
    """Lengthen names that would collide: by their folders, and then by their extensions."""
    if _repeated({path.with_suffix(""): name for path, name in names.items()}.values()):
        # Counted in parts, because paths on two drives have no folder in common.
        levels = zip(*(path.parent.parts for path in names), strict=False)
        shared = max(len(list(takewhile(lambda level: len(set(level)) == 1, levels))), 1)
        names = {path: "/".join(path.with_suffix("").parts[shared:]) for path in names}
    repeated = _repeated(names.values())
    return {path: name + path.suffix * (name in repeated) for path, name in names.items()}


def _repeated(names: Iterable[str]) -> set[str]:
    return {name for name, count in Counter(names).items() if count > 1}

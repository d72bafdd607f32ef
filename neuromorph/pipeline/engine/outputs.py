"""The one place that writes, replaces and removes outputs.

It destroys only what it wrote, unchanged, for the same input. Anything else first moves to
`_replaced/` beside it. Jobs write to a scratch folder, so a failure leaves old outputs in place.
"""

import errno
import logging
import os
import platform
import shutil
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from pathlib import Path

from neuromorph.errors import NeuromorphError, OutputError, UsageError
from neuromorph.io import suffixes
from neuromorph.io.atomic import reporting, write_bytes
from neuromorph.io.documents import parse_json
from neuromorph.io.sidecars import relative_path
from neuromorph.pipeline.engine.inputs import REPLACED_FOLDER, shown
from neuromorph.pipeline.engine.records import (
    STATE_FOLDER,
    Record,
    Records,
    all_records,
    file_hash,
    located,
)
from neuromorph.pipeline.workers.worker import is_running
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

_MOVES_SHOWN = 10
# No command on another machine is still at work on a scratch folder left alone for this long.
_ABANDONED_SECONDS = 7 * 24 * 3600


class Outputs(ExitStack):
    """An output folder, for the length of a `with` block. `inputs` are never written over.

    A hidden folder is the engine's own, so nothing in it is a user's work.
    """

    def __init__(
        self, folder: Path, settings: Settings, inputs: Collection[Path], is_hidden: bool = False
    ) -> None:
        super().__init__()
        self.folder = folder
        self._settings, self._inputs = settings, inputs
        self._is_hidden = is_hidden
        self._claims: dict[Path, set[tuple[Path, str]]] = {}
        self._moved = 0
        self.callback(self._sum_up)

    @cached_property
    def scratch(self) -> Path:
        """A new folder on the outputs' own disk, so that its files can be renamed into place."""
        top = self.folder / STATE_FOLDER / "scratch"
        scratch = top / f"{os.getpid()}-{os.urandom(3).hex()}@{platform.node()}"
        new = [path for path in (top.parent, self.folder) if not path.exists()]
        _sweep(top)
        with reporting(self.folder):
            _make_folder(scratch)
        self.callback(_remove_empty, [top, *new])
        self.callback(shutil.rmtree, scratch, ignore_errors=True)
        return scratch

    def relative(self, paths: Iterable[Path]) -> list[str]:
        """Paths as records hold them, which stay true when a project is moved as a whole."""
        return [relative_path(path, self.folder) for path in paths]

    def refuse_overwrite(self, paths: Iterable[Path]) -> None:
        """Raise if a path is one of the inputs, under any name or link, or is no plain file."""
        for path in filter(os.path.exists, paths):
            if _identity(path) in self._input_identities:
                fault = "this is an input, and would be written over"
            elif not path.is_file():
                fault = "a file is to be written here, but this is a folder or a device"
            else:
                continue
            raise UsageError(f"{shown(path)}: {fault}. Choose another output with -o.")

    def current(self, records: Records, name: str, wanted: Record) -> Record | None:
        """A job's record, if its outputs are those that `wanted` asks for, or edits of them."""
        record = records.read(name)
        if record is None or record.is_partial or not self._holds(record, wanted):
            return None
        altered = self._altered(record)
        if not all(map(self._is_edit, altered)):
            return None
        self._say_kept(altered)
        if record.sources != wanted.sources and not self._exist(record.sources):
            records.write(name, replace(record, sources=wanted.sources))  # The input has moved.
        return record

    def commit(self, records: Records, name: str, new: Record, scratch: Path) -> None:
        """Move the `outputs` of a finished job from `scratch` into place, in their order."""
        self.refuse_overwrite(self.folder / path for path in new.outputs)
        if not all((scratch / path).is_file() for path in new.outputs):
            raise OutputError(f"{shown(self.folder)}: the workers do not share this folder.")
        old = records.read(name) or Record()
        kept = list(filter(self._is_edit, self._altered(old) if self._holds(old, new) else ()))
        self._say_kept(kept)
        if old.outputs or old.incoming:
            # Should this be cut short, the new files must not pass for edits of the old ones.
            records.write(
                name, Record(old.sources, "", "", old.outputs, old.incoming | new.outputs)
            )
        owned = old if self._is_same_input(old, new) else Record()
        for path in sorted((old.outputs | old.incoming).keys() - new.outputs.keys() - {*kept}):
            self._remove(path, old, owned, "is no longer among the results")
        for path, digest in new.outputs.items():
            if path not in kept:
                self._place(path, digest, scratch, old, owned)
        records.write(name, new)

    def withdraw(self, records: Records, name: str, why: str) -> None:
        """Forget a job. Its outputs cannot be made again, so they are all set aside."""
        old = records.read(name) or Record()
        for path in old.outputs | old.incoming:
            self._remove(path, old, Record(), why)
        records.forget(name)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep parallel commands from rewriting the folder's tables at the same time."""
        from filelock import FileLock

        with ExitStack() as stack:
            with suppress(OSError, NotImplementedError):  # Some network file systems have no locks.
                stack.enter_context(FileLock(self.folder / STATE_FOLDER / "lock"))
            yield

    def _holds(self, old: Record, new: Record) -> bool:
        return old.fingerprint == new.fingerprint and not self._settings.force

    def _is_same_input(self, old: Record, new: Record) -> bool:
        """Whether the job has an input of the old one, and lacks only those that are gone."""
        dropped = set(old.sources) - set(new.sources)
        return not dropped or (len(dropped) < len(old.sources) and not self._exist(dropped))

    def _exist(self, sources: Iterable[str]) -> bool:
        return any(located(self.folder, source).exists() for source in sources)

    def _altered(self, record: Record) -> list[str]:
        outputs = record.outputs.items()
        return [path for path, digest in outputs if file_hash(self.folder / path) != digest]

    def _is_edit(self, path: str) -> bool:
        """Whether an altered output is the user's work, and of use to later stages."""
        file = self.folder / path
        if self._is_hidden or not file.is_file() or self._is_claimed(file, file_hash(file)):
            return False
        return _still_reads(file, self._settings)

    def _is_claimed(self, file: Path, digest: str | None) -> bool:
        """Whether some job, of any command, wrote this content to this file."""
        for folder in file.parents:
            if folder not in self._claims:
                outputs = (item for each in all_records(folder) for item in each.outputs.items())
                self._claims[folder] = {(folder / path, written) for path, written in outputs}
        return any((file, digest) in self._claims[folder] for folder in file.parents)

    def _say_kept(self, paths: Iterable[str]) -> None:
        for file in (shown(self.folder / path) for path in paths):
            log.warning("%s was edited by hand, and is kept. --force makes it anew.", file)

    def _place(self, path: str, digest: str, scratch: Path, old: Record, owned: Record) -> None:
        file = self.folder / path
        with reporting(file):
            found = file_hash(file)
            if found != digest and file.exists() and not owned.wrote(path, found):
                why = "was edited by hand" if path in old.outputs else "was in the way"
                self.set_aside(file, "came of another input" if old.wrote(path, found) else why)
            file.parent.mkdir(parents=True, exist_ok=True)
            _move(scratch / path, file)
        self._claims.get(self.folder, set()).add((file, digest))

    def _remove(self, path: str, old: Record, owned: Record, why: str) -> None:
        file = self.folder / path
        if not file.is_file() or _identity(file) in self._input_identities:
            return
        with reporting(file), suppress(FileNotFoundError):  # A parallel command may be first.
            if owned.wrote(path, digest := file_hash(file)):
                file.unlink()
            elif old.wrote(path, digest) or not self._is_claimed(file, digest):
                self.set_aside(file, why)
        _remove_empty(self.folder / parent for parent in Path(path).parents[:-1])

    def set_aside(self, file: Path, why: str) -> None:
        """Move a file to `_replaced/`, and say so. `why` follows its name in that sentence."""
        if self._is_hidden:
            file.unlink()
            return
        copy = _place_for(file)
        copy.parent.mkdir(exist_ok=True)
        file.replace(copy)
        self._moved += 1
        level = logging.WARNING if self._moved <= _MOVES_SHOWN else logging.DEBUG
        log.log(level, "%s %s, and was moved to %s.", shown(file), why, shown(copy))

    def _sum_up(self) -> None:
        if (more := self._moved - _MOVES_SHOWN) > 0:
            log.warning("%d more files were moved to %s/ beside them.", more, REPLACED_FOLDER)

    @cached_property
    def _input_identities(self) -> set[object]:
        return {_identity(path) for path in self._inputs} - {None}


def hashes_in(scratch: Path, last: Collection[str]) -> dict[str, str]:
    """The hash of each file below `scratch`. Make takes those in `last` as the sign of the rest."""
    files = (Path(top, name) for top, _, names in os.walk(scratch) for name in names)
    paths = sorted(file.relative_to(scratch).as_posix() for file in files)
    return {p: file_hash(scratch / p) or "" for p in sorted(paths, key=set(last).__contains__)}


def freshen(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Touch current outputs that are older than an input, or Make would ask for them for ever."""
    newest = max((path.stat().st_mtime_ns for path in inputs if path.exists()), default=0)
    for path in outputs:
        with suppress(OSError):
            if path.stat().st_mtime_ns < newest:
                path.touch()


def _still_reads(file: Path, settings: Settings) -> bool:
    suffix = file.suffix.lower()
    try:
        if suffix in suffixes.MESHES:
            from neuromorph.io.meshes import read_mesh

            read_mesh(file, settings.limits)
        elif suffix in suffixes.TABLES:
            from neuromorph.io.tables.sheets import read_sheet

            read_sheet(file, settings.limits)
        elif suffix == ".swc":
            from neuromorph.io.tracings import read_tracing

            read_tracing(file, settings)
        elif suffix == ".json":
            parse_json(file, "JSON")
    except NeuromorphError:
        return False
    return file.stat().st_size > 0


def _place_for(file: Path) -> Path:
    """A name in `_replaced/` that is free, or that holds the same content already."""
    digest = file_hash(file)
    for number in count(1):
        name = f"{file.stem}.{number}{file.suffix}" if number > 1 else file.name
        copy = file.parent / REPLACED_FOLDER / name
        if not os.path.lexists(copy) or (digest and file_hash(copy) == digest):
            break
    return copy


def _move(file: Path, target: Path) -> None:
    try:
        file.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:  # A subfolder may be a link to another disk.
            raise
        write_bytes(target, file.read_bytes())


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    # Some of Windows' file systems number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def _make_folder(folder: Path) -> None:
    with suppress(FileNotFoundError):  # A parallel command may remove the empty parent just now.
        folder.mkdir(parents=True)
    folder.mkdir(parents=True, exist_ok=True)


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _sweep(top: Path) -> None:
    """Delete the scratch folders that killed commands left behind."""
    for scratch in top.glob("*-*@*"):
        process, machine = scratch.name.partition("-")[0], scratch.name.partition("@")[2]
        with suppress(OSError, ValueError):
            is_dead = machine == platform.node() and not is_running(int(process))
            if is_dead or time.time() - scratch.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(scratch)

"""An output folder's hidden records of what was made from what."""

import fcntl
import json
import os
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from neuromorph.io.atomic import PART_SUFFIX, write_text
from neuromorph.pipeline.hashing import file_hash
from neuromorph.pipeline.stamps import STATE_FOLDER

_RECORD_SUFFIX = ".record"
# No writer is still at work on a scratch file this old.
_ABANDONED_SECONDS = 3600


@dataclass(frozen=True)
class Record:
    """How one object ended. Paths count from the output folder, and `outputs` maps them to hashes.

    `products` are the meshes among them that a later stage takes. A failure has a `reason`.
    """

    source: str
    fingerprint: str = ""
    reason: str = ""
    outputs: dict[str, str | None] = field(default_factory=dict)
    products: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=dict)


class Ledger:
    """One file an object, so that any number of processes can add to it. It may be deleted."""

    def __init__(self, folder: Path, title: str) -> None:
        self.folder = folder
        self.state = folder / STATE_FOLDER / title

    def names(self) -> list[str]:
        """Every object on record, sorted."""
        root = self.state / "records"
        paths = (path.relative_to(root).as_posix() for path in root.rglob(f"*{_RECORD_SUFFIX}"))
        return sorted(path.removesuffix(_RECORD_SUFFIX) for path in paths)

    def read(self, name: str) -> Record | None:
        """An object's record, if it has a sound one."""
        try:
            record = Record(**json.loads(self._path(name).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None
        outside = any(path.startswith("/") or ".." in path.split("/") for path in record.outputs)
        return None if outside else record

    def write(self, name: str, record: Record, keep: Collection[str] = ()) -> None:
        """Store a record, and retire what only the old one lists, except files named in `keep`."""
        if old := self.read(name):
            stale = old.outputs.keys() - record.outputs.keys()
            self.retire(path for path in stale if path.rpartition(".")[0] not in keep)
        write_text(self._path(name), json.dumps(vars(record)))

    def drop(self, name: str, record: Record) -> None:
        """Retire an object's outputs and forget it."""
        self.retire(record.outputs)
        self._path(name).unlink(missing_ok=True)

    def altered(self, record: Record) -> list[str]:
        """The outputs that are missing, or no longer as they were written."""
        outputs = record.outputs.items()
        return [path for path, digest in outputs if file_hash(self.folder / path) != digest]

    def retire(self, outputs: Iterable[str]) -> None:
        """Move outputs to where no later stage finds them. Nothing is deleted."""
        for path in outputs:
            if (self.folder / path).is_file():
                retired = self.folder / STATE_FOLDER / "retired" / f"{path}.old"
                with suppress(FileNotFoundError):  # A parallel job was first.
                    retired.parent.mkdir(parents=True, exist_ok=True)
                    (self.folder / path).replace(retired)

    def relative(self, path: Path) -> str:
        """A path as records hold it, which stays true when a project is moved as a whole."""
        return Path(os.path.relpath(path, self.folder)).as_posix()

    def sweep(self) -> None:
        """Delete the scratch files that a killed process left behind."""
        for part in self.folder.rglob(f".????????????{PART_SUFFIX}"):
            with suppress(OSError):
                if time.time() - part.stat().st_mtime > _ABANDONED_SECONDS:
                    part.unlink()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep parallel jobs from rewriting the folder's tables at the same time."""
        self.state.mkdir(parents=True, exist_ok=True)
        with (self.state / "lock").open("a") as lock:
            with suppress(OSError):  # Some network file systems have no locks.
                fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _path(self, name: str) -> Path:
        return self.state / f"records/{name}{_RECORD_SUFFIX}"

"""An output folder's hidden records of what was made from what. Deleting them costs a rerun."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path, PureWindowsPath
from typing import Any

from neuromorph import __version__
from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.atomic import write_text
from neuromorph.io.sidecars import read_sidecar, relative_path
from neuromorph.settings.section import Section

STATE_FOLDER = ".neuromorph"
FORMAT = 2
_SUFFIX = ".record"


@dataclass(frozen=True)
class Record:
    """How one job ended. Paths count from the output folder.

    Attributes:
        sources: The user's files or folders that it was made from, if known.
        fingerprint: The digest of all that it depends on.
        reason: Why it failed, if it did. It then has no outputs.
        outputs: The hash of each file as it was written.
        incoming: The same for files that were about to replace those, when a run was cut short.
        is_partial: Whether some of its inputs had to be left out, and are to be tried again.

    The other fields are those of `Made`.
    """

    sources: list[str] = field(default_factory=list)
    fingerprint: str = ""
    reason: str = ""
    outputs: dict[str, str] = field(default_factory=dict)
    incoming: dict[str, str] = field(default_factory=dict)
    is_partial: bool = False
    products: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    summary: Any = None

    def wrote(self, path: str, digest: str | None) -> bool:
        """Whether the job wrote just this content to this path."""
        return digest is not None and digest in (self.outputs.get(path), self.incoming.get(path))


@dataclass(frozen=True)
class Records:
    """The records under one `title`: a file a job, so that parallel commands can share them."""

    folder: Path
    title: str

    @property
    def state(self) -> Path:
        """The hidden folder."""
        return self.folder / STATE_FOLDER / self.title

    def names(self) -> list[str]:
        """Every job on record, sorted."""
        root = self.state / "records"
        paths = (path.relative_to(root).as_posix() for path in root.rglob(f"*{_SUFFIX}"))
        return sorted(path.removesuffix(_SUFFIX) for path in paths)

    def read(self, name: str) -> Record | None:
        """A job's record, if it has a sound one."""
        return _read(self._path(name), self.folder) or _read(self._stamp(name), self.folder)

    def write(self, name: str, record: Record) -> None:
        """Store a job's record."""
        write_text(self._path(name), json.dumps({"format": FORMAT} | vars(record), default=_plain))
        with suppress(OSError):
            self._stamp(name).unlink()

    def forget(self, name: str) -> None:
        """Delete a job's record."""
        for path in (self._path(name), self._stamp(name)):
            path.unlink(missing_ok=True)

    def _path(self, name: str) -> Path:
        return self.state / f"records/{name}{_SUFFIX}"

    def _stamp(self, name: str) -> Path:
        """Where format 1 kept the record of a table or a model, under the name of that file."""
        return self.state.parent / f"{name}.stamp"


def all_records(folder: Path) -> Iterator[Record]:
    """The records of every command that wrote to `folder`."""
    state = folder / STATE_FOLDER
    for path in [*state.glob(f"*/records/**/*{_SUFFIX}"), *state.glob("*.stamp")]:
        if record := _read(path, folder):
            yield record


def located(folder: Path, path: str) -> Path:
    """The file that a path in one of the folder's records stands for."""
    return Path(os.path.normpath(folder / path))


def file_hash(path: Path) -> str | None:
    """The SHA-256 of a file's content, or None if it cannot be read."""
    digest = hashlib.sha256()
    try:
        with path.open("rb", buffering=0) as file:
            while chunk := file.read(1 << 16):
                digest.update(chunk)
    except OSError:
        return None
    return digest.hexdigest()


def fingerprint(*parts: Any, hashes: dict[Path, str | None] | None = None) -> str:
    """A digest of this release and of plain values, settings and dataclasses.

    A path counts by its content. `hashes` gathers those met, and spares reading one twice.
    """
    known = {} if hashes is None else hashes

    def plain(value: Any) -> Any:
        if not isinstance(value, Path):
            return _plain(value)
        if value not in known:
            known[value] = file_hash(value)
        return known[value]

    text = json.dumps([__version__, parts], default=plain)
    return hashlib.sha256(text.encode()).hexdigest()


def paths_in(value: Any) -> Iterator[Path]:
    """The paths that `fingerprint` would meet."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from paths_in(part)
    elif not isinstance(value, str | int | float | None):
        yield from paths_in(_plain(value))


def _plain(value: Any) -> Any:
    if isinstance(value, Section):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    return {each.name: getattr(value, each.name) for each in fields(value)}


def _read(path: Path, folder: Path) -> Record | None:
    try:
        stored = dict(json.loads(path.read_bytes()))
        record = Record(**(stored if stored.pop("format", 1) > 1 else _migrated(stored, folder)))
        paths = [PureWindowsPath(name) for name in record.outputs | record.incoming]
    except (OSError, ValueError, TypeError):
        return None
    return None if any(path.root or ".." in path.parts for path in paths) else record


def _migrated(stored: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Format 1 named one source, or none, and for an unpacked object its hidden copy."""
    source = stored.pop("source", None)
    if source and source.endswith(suffixes.UNPACKED):
        with suppress(InputError):
            sidecar = read_sidecar(located(folder, source))
            source = sidecar and sidecar.source and relative_path(sidecar.source, folder)
    rows = {table: rows for table, rows in dict(stored.get("rows", {})).items() if rows}
    return stored | {"sources": [source] if source else [], "rows": rows}

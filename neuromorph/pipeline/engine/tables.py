"""Where a batch's results go, and the tables that gather them: its status, and the jobs' rows."""

import csv
import io
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from neuromorph.errors import UsageError
from neuromorph.io.tables.cells import unguard
from neuromorph.io.tables.sheets import write_sheet
from neuromorph.pipeline.engine.inputs import absolute
from neuromorph.pipeline.engine.outputs import Outputs, hashes_in
from neuromorph.pipeline.engine.records import Record, Records, file_hash, fingerprint
from neuromorph.pipeline.engine.stage import TABLE

STATUS_COLUMNS = ("name", "status", "reason", "seconds", "warnings")

Sheet = tuple[Sequence[str], Iterable[Sequence[Any]]]


@dataclass(frozen=True)
class Destination:
    """A folder, and the one `file` in it if the user named one: a table, or an object's file.

    A hidden one holds what a stage needs on its way. Its batch prints nothing and has no tables.
    """

    folder: Path
    file: Path | None = None
    is_table: bool = False
    is_hidden: bool = False

    @classmethod
    def for_files(cls, output: Path | str, endings: Sequence[str], inputs: Sequence[Path]) -> Self:
        """`output` is one object's file if it has one of the `endings`, and otherwise a folder."""
        path = absolute(Path(output))
        if path.suffix.lower() in endings and not path.is_dir():
            return cls(path.parent, path)
        if path.is_file():
            raise UsageError(
                f"{output}: this is a file. Give -o a folder, or a name ending in {endings[0]}."
            )
        if path.is_dir() and any(given.is_dir() and given.samefile(path) for given in inputs):
            raise UsageError(
                f"{output}: this is the input folder, whose files could be written over. "
                "Choose another output with -o."
            )
        return cls(path)

    @classmethod
    def for_table(cls, output: Path | str, usual_name: str) -> Self:
        """`output` is a table, or a folder to put one in."""
        path = absolute(Path(output))
        if path.is_dir() or not path.suffix:
            path /= usual_name
        return cls(path.parent, path, is_table=True)

    @property
    def object_file(self) -> Path | None:
        """The one object's file that the user named, if so."""
        return None if self.is_table else self.file

    @property
    def ending(self) -> str | None:
        """The ending of that file."""
        return self.object_file.suffix if self.object_file else None

    def name_for(self, name: str) -> str:
        """The name that an object's job and its output take here."""
        return self.object_file.stem if self.object_file else name

    @property
    def records(self) -> Records:
        """The records of the objects."""
        return Records(self.folder, self.file.name if self.file else "meshes")

    def table(self, table: str) -> Path:
        """The file of a gathered table, such as `status`."""
        if self.file is None:
            return self.folder / f"{table}.csv"
        return self.file if table == TABLE else self.file.with_suffix(f".{table}.csv")


@dataclass(frozen=True)
class Tables:
    """Gathers a batch, given how each object `ended` and the `seconds` of those just done."""

    destination: Destination
    outputs: Outputs
    ended: Mapping[str, Record]
    seconds: Mapping[str, float]
    given: Sequence[Path]

    def write(self) -> Path | None:
        """Bring the tables up to date, and return the status table if there is one."""
        if self.destination.object_file:
            return None
        status = self.destination.table("status")
        if self.destination.is_table:
            self._gather(self.ended, len(self.ended) > 1 or status.exists())
        else:
            # A folder's tables cover all that it holds, whichever command put it there.
            with self.outputs.locked():
                self._gather(dict(self._all_records()), with_status=True)
        return status if status.exists() else None

    @property
    def _records(self) -> Records:
        return Records(self.destination.folder, f"{self.destination.records.title}.tables")

    def _all_records(self) -> Iterator[tuple[str, Record]]:
        records = self.destination.records
        for name in records.names():
            if record := self.ended.get(name) or records.read(name):
                yield name, without_bulk(record)

    def _gather(self, ended: Mapping[str, Record], with_status: bool) -> None:
        ended, files = dict(sorted(ended.items())), {self.destination.table("status").name}
        if with_status:
            self._write_status(ended)
        for table in sorted({table for record in ended.values() for table in record.rows}):
            done = {name: each.fingerprint for name, each in ended.items() if table in each.rows}
            files.add((path := self.destination.table(table)).name)
            self._write(path, fingerprint(done), done, partial(self._sheet, table, done))
        for name in set(self._records.names()) - files:
            self.outputs.withdraw(self._records, name, "has no rows left")

    def _write(
        self, path: Path, digest: str, names: Collection[str], sheet: Callable[[], Sheet]
    ) -> None:
        sources = self.outputs.relative(self.given) if self.destination.file else []
        wanted = Record(sources, digest)
        is_redone = any(name in names for name in self.seconds)
        if is_redone or not self.outputs.current(self._records, path.name, wanted):
            scratch = self.outputs.scratch / path.name
            write_sheet(scratch / path.name, *sheet())
            made = replace(wanted, outputs=hashes_in(scratch, ()))
            self.outputs.commit(self._records, path.name, made, scratch)

    def _sheet(self, table: str, names: Iterable[str]) -> Sheet:
        """The rows that the objects hold for `table`, without holding them all at once."""

        def rows() -> Iterator[dict[str, Any]]:
            for record in filter(None, map(self.destination.records.read, names)):
                yield from record.rows.get(table, ())

        header = list(dict.fromkeys(column for row in rows() for column in row))
        return header, ([row.get(column) for column in header] for row in rows())

    def _write_status(self, ended: Mapping[str, Record]) -> None:
        """List how each object ended. One that was skipped keeps the time that it once took."""
        path = self.destination.table("status")
        lines = [(name, each.reason, " | ".join(each.warnings)) for name, each in ended.items()]

        def sheet() -> Sheet:
            old = _status_rows(path)
            self._adopt(path, old, ended)
            times = {row[0]: row[3] for row in old if len(row) == len(STATUS_COLUMNS)}
            times |= {name: f"{seconds:.3f}" for name, seconds in self.seconds.items()}
            return STATUS_COLUMNS, (
                [name, "failed" if reason else "ok", reason, times.get(name, "0.000"), warnings]
                for name, reason, warnings in lines
            )

        self._write(path, fingerprint(lines), ended, sheet)

    def _adopt(self, path: Path, rows: list[list[str]], names: Collection[str]) -> None:
        """Release 0.1.0 kept no record of its status table, which is known by its content."""
        is_ours = rows[:1] == [list(STATUS_COLUMNS)] and all(
            len(row) == len(STATUS_COLUMNS) and row[0] in names and row[1] in ("ok", "failed")
            for row in rows[1:]
        )
        if is_ours and not self._records.read(path.name):
            self._records.write(path.name, Record(outputs={path.name: file_hash(path) or ""}))


def without_bulk(record: Record) -> Record:
    """The record with only the names of its tables, so that a process can hold a million."""
    return replace(record, rows={name: [] for name in record.rows}, outputs={})


def _status_rows(path: Path) -> list[list[str]]:
    with suppress(OSError, csv.Error):
        text = path.read_bytes().decode("utf-8", "surrogateescape")
        return [list(map(unguard, row)) for row in csv.reader(io.StringIO(text, newline=""))]
    return []

"""The tables that gather a batch: status.csv, features and whatever rows the steps give."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from neuromorph.io.tables.cells import unguard
from neuromorph.io.tables.sheets import write_sheet
from neuromorph.pipeline.batch.destination import Destination
from neuromorph.pipeline.batch.ledger import Ledger, Record
from neuromorph.pipeline.batch.tally import Tally
from neuromorph.pipeline.stamps import Stamp

STATUS_COLUMNS = ("name", "status", "reason", "seconds", "warnings")
_FOLDER_TABLES = ("spines", "dendrites")


def write_tables(destination: Destination, tally: Tally) -> Path | None:
    """Bring the tables up to date, and return the path of the status table if there is one."""
    if destination.file is None:
        return _write_folder_tables(destination.ledger, tally)
    return (
        _write_features(destination.file, destination.ledger, tally)
        if destination.is_table
        else None
    )


def _write_folder_tables(ledger: Ledger, tally: Tally) -> Path:
    """The tables cover all that the folder holds, whichever command put it there."""
    status = ledger.folder / "status.csv"
    with ledger.locked():
        records, tables = dict(tally.records), set[str]()
        for name in ledger.names():
            if record := ledger.read(name):
                tables.update(record.rows)
                records[name] = replace(record, rows={}, outputs={})
        records = dict(sorted(records.items()))
        _write_status(status, records.items(), tally.seconds)
        for table in _FOLDER_TABLES:
            path = ledger.folder / f"{table}.csv"
            if table in tables or Stamp(path, []).outputs:
                _write_rows(path, table, ledger, records, tally.seconds)
        if tally.seconds:
            ledger.sweep()
    return status


def _write_features(path: Path, ledger: Ledger, tally: Tally) -> Path | None:
    records = dict(sorted(tally.records.items()))
    _write_rows(path, "features", ledger, records, tally.seconds)
    status = path.with_suffix(".status.csv")
    if len(records) == 1 and not status.exists():
        return None
    _write_status(status, records.items(), tally.seconds)
    return status


def _write_status(
    path: Path, records: Iterable[tuple[str, Record]], seconds: Mapping[str, float]
) -> None:
    """List how each object ended. One that was skipped keeps the time that it once took."""
    old = _status_rows(path)
    times = {row[0]: row[3] for row in old} | {name: f"{s:.3f}" for name, s in seconds.items()}
    rows = [
        [
            name,
            "failed" if record.reason else "ok",
            record.reason,
            times.get(name, "0.000"),
            " | ".join(record.warnings),
        ]
        for name, record in records
    ]
    if rows != old:
        write_sheet(path, STATUS_COLUMNS, rows)


def _write_rows(
    path: Path, table: str, ledger: Ledger, records: Mapping[str, Record], redone: Collection[str]
) -> None:
    """Write the rows that the objects hold for `table`, without holding them all at once."""

    def rows() -> Iterator[dict[str, Any]]:
        for record in filter(None, map(ledger.read, done)):
            yield from record.rows.get(table, ())

    done = {name: record.fingerprint for name, record in records.items() if not record.reason}
    stamp = Stamp(path, [done])
    if not done.keys() & set(redone) and stamp.holds():
        return
    if header := list(dict.fromkeys(column for row in rows() for column in row)):
        write_sheet(path, header, ([row.get(column) for column in header] for row in rows()))
        stamp.record([path])
    elif stamp.outputs:
        ledger.retire([path.name])


def _status_rows(path: Path) -> list[list[str]]:
    with suppress(OSError, csv.Error):
        text = path.read_bytes().decode("utf-8", "surrogateescape")
        rows = list(csv.reader(io.StringIO(text, newline="")))[1:]
        return [list(map(unguard, row)) for row in rows if len(row) == len(STATUS_COLUMNS)]
    return []

"""Keeping count of a batch as it runs, and telling the user."""

import logging
from dataclasses import dataclass, field
from pathlib import Path

from neuromorph.io import suffixes
from neuromorph.pipeline.batch.job import Job
from neuromorph.pipeline.batch.ledger import Record
from neuromorph.pipeline.inputs import Source, shown
from neuromorph.pipeline.workers.outcome import Failure
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

_WARNINGS_SHOWN = 10


@dataclass(frozen=True)
class Batch:
    """What a mesh stage did.

    `names` are the objects that are done, whether now or earlier, and `products` their meshes.
    `settings` have the kind and the z-scale filled in.
    """

    output: Path
    names: tuple[str, ...]
    products: tuple[Source, ...]
    failures: tuple[Failure, ...]
    warnings: dict[str, tuple[str, ...]]
    jobs: tuple[Job, ...]
    settings: Settings

    @property
    def exit_status(self) -> int:
        """0 if all is done, 1 if some inputs failed, 2 if all did."""
        return 0 if not self.failures else 1 if self.names else 2


@dataclass
class Tally:
    """The records of one run, without their rows, and the seconds that the new ones took."""

    stage: str
    records: dict[str, Record] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    is_silent: bool = False
    _warned: int = 0

    def add(self, name: str, path: Path, record: Record, seconds: float) -> None:
        """Count an object that has just ended, and report what went wrong with it."""
        self.records[name], self.seconds[name] = record, seconds
        if self.is_silent:
            return
        if record.reason:
            log.error(
                "%s: %s", name if path.suffix == suffixes.UNPACKED else shown(path), record.reason
            )
        for warning in record.warnings:
            self._warned += 1
            level = logging.WARNING if self._warned <= _WARNINGS_SHOWN else logging.DEBUG
            log.log(level, "%s: %s", name, warning)

    @property
    def failures(self) -> tuple[Failure, ...]:
        """The objects that failed, by name."""
        ended = sorted(self.records.items())
        return tuple(Failure(self.stage, name, r.reason) for name, r in ended if r.reason)

    def report(self, output: Path, status: Path | None) -> None:
        """Sum the run up in a line."""
        if self._warned > _WARNINGS_SHOWN:
            where = f"in {shown(status)}" if status else "shown with -v"
            log.warning("%d more warnings are %s.", self._warned - _WARNINGS_SHOWN, where)
        failed = len(self.failures)
        counts = {
            "done": len(self.seconds) - failed,
            "up to date": len(self.records) - len(self.seconds),
            "failed": failed,
        }
        if failed < len(self.records) or failed > 1:
            summary = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
            log.info("%s: %s → %s", self.stage, summary, shown(output))

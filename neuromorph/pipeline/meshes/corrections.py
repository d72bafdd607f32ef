"""Giving each object its own rows of `--corrections`, and naming those that came to nothing."""

import logging
from collections.abc import Sequence

from neuromorph.io.names import entries_of, whole_name
from neuromorph.io.tables.corrections import read_corrections
from neuromorph.pipeline.engine.stage import Result
from neuromorph.pipeline.meshes.files import MeshFile
from neuromorph.review.corrections import DONE, Correction
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)


def corrections_of(files: Sequence[MeshFile], settings: Settings) -> dict[str, list[Correction]]:
    """The extra input `corrections`."""
    if not (path := settings.corrections):
        return {}
    given, kind = read_corrections(path, settings.limits, settings.scale), settings.kind or "soma"
    entries = entries_of({file.name: file.path for file in files}, given)
    for name in sorted(given.keys() - {name for names in entries.values() for name in names}):
        count = len(given[name])
        log.warning("%s: no input is called '%s'. Rows not applied: %d.", path, name, count)
    if others := sum(not row.is_for(kind) for rows in given.values() for row in rows):
        log.warning("%s: rows not applied, as they are not for %ss: %d.", path, kind, others)
    found = {
        own: [row for name in names for row in given[name] if row.is_for(kind)]
        for own, names in entries.items()
    }
    return {own: rows for own, rows in found.items() if rows}


def name_unmatched(result: Result) -> None:
    """Warn of each row that no job could apply, also if the jobs were up to date."""
    ends = [
        (whole_name(job.name), row, outcome)
        for job in result.jobs
        if job.name in result.summaries
        for row, outcome in zip(job.inputs["corrections"], result.summaries[job.name], strict=True)
    ]
    done = {(name, row) for name, row, outcome in ends if outcome == DONE}
    for name, row, outcome in dict.fromkeys(ends):
        if (name, row) not in done:
            log.warning("%s: %s was not applied: %s.", name, row, outcome)

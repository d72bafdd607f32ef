"""Giving each object its own rows of `--corrections`, and naming those that came to nothing."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from neuromorph.io.tables.corrections import read_corrections
from neuromorph.pipeline.engine.stage import Result
from neuromorph.pipeline.meshes.bases import NameIndex, match_names
from neuromorph.pipeline.meshes.files import MeshFile
from neuromorph.review.corrections import DONE, Correction
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

# Repair parts NAME_cell2 from NAME, so a row for NAME may be meant for either.
_FURTHER_CELL = re.compile(r"_cell\d+$")


def corrections_of(files: Sequence[MeshFile], settings: Settings) -> dict[str, list[Correction]]:
    """The extra input `corrections`."""
    if not (path := settings.corrections):
        return {}
    given, kind = read_corrections(path, settings.limits, settings.scale), settings.kind or "soma"
    entries = entries_of(files, given)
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


def entries_of(files: Sequence[MeshFile], names: Collection[str]) -> dict[str, list[str]]:
    """For each object, those of the `names` that mean it, however they are spelt."""
    wholes = {file.name: _FURTHER_CELL.sub("", file.name) for file in files}
    parted = [replace(f, name=wholes[f.name]) for f in files if f.name != wholes[f.name]]
    matched = match_names(parted, names) | match_names(files, names)
    used, spellings = set(matched.values()), {name: [name] for name in names}
    index = NameIndex(used)
    for name in names:
        if name not in used and (twin := index.find_whole(name)):
            spellings[twin].append(name)
    return {
        file.name: [
            name
            for own in dict.fromkeys([wholes[file.name], file.name])
            if own in matched and not _is_elsewhere(matched[own], file)
            for name in spellings[matched[own]]
        ]
        for file in files
    }


def name_unmatched(result: Result) -> None:
    """Warn of each row that no job could apply, also if the jobs were up to date."""
    ends = [
        (_FURTHER_CELL.sub("", job.name), row, outcome)
        for job in result.jobs
        if job.name in result.summaries
        for row, outcome in zip(job.inputs["corrections"], result.summaries[job.name], strict=True)
    ]
    done = {(name, row) for name, row, outcome in ends if outcome == DONE}
    for name, row, outcome in dict.fromkeys(ends):
        if (name, row) not in done:
            log.warning("%s: %s was not applied: %s.", name, row, outcome)


def _is_elsewhere(entry: str, file: MeshFile) -> bool:
    """A Make rule knows ko/d1.ply as `d1`, but the rows of `wt/d1` are not its own."""
    folders = entry.casefold().replace("\\", "/").split("/")[:-1]
    return "/" not in file.name and folders[-1:] not in (
        [],
        ["."],
        [file.path.parent.name.casefold()],
    )

"""`review`: what `segment` wrote in; a page on which to correct it out."""

import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neuromorph.errors import InputError, UsageError
from neuromorph.io.atomic import write_text
from neuromorph.io.names import entries_of
from neuromorph.io.segmented import Segmented, list_segmented, read_scene
from neuromorph.io.tables.corrections import read_corrections, read_outcomes
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.inputs import CHECKS_FOLDER, REPLACED_FOLDER, absolute
from neuromorph.pipeline.engine.stage import InRun, Result, Run, Stage, Task
from neuromorph.pipeline.stages.classify import CLASSIFY
from neuromorph.pipeline.stages.segment import OUTCOMES, SEGMENT
from neuromorph.pipeline.workers import with_progress
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from neuromorph.report.review import Entry
    from neuromorph.review.corrections import Correction

log = logging.getLogger(__name__)


def review(
    segmented: Path | str,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    classes: Path | str | None = None,
) -> Result:
    """Write a page on which to check and correct spines or somas. It needs no network or server.

    Parameters
    ----------
    segmented
        The folder that `segment` wrote, or that of a run.
    output
        The page to write, or a folder for review.html. A large batch gets its meshes in a folder
        beside it.
    settings
        It uses `corrections`, which the page starts from, `seed` and the section `review`.
    classes
        The table that `classify` wrote, to colour by. One beside `segmented` is found by itself.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph import api
    >>> from neuromorph.phantoms.dendrites import spiny_dendrite
    >>> api.write_mesh("d.ply", spiny_dendrite(np.random.default_rng(0), length=4, branches=0).mesh)
    >>> api.review(api.segment("d.ply", "cut", api.Settings(kind="spine")).output, "review.html")
    <Result review.html: 1 done, 0 warned, 0 failed>
    """
    folder, page = absolute(Path(segmented)), Path(output)
    folder = folder / SEGMENT.writes if (folder / SEGMENT.writes).is_dir() else folder
    if not (found := list_segmented(folder, CHECKS_FOLDER, REPLACED_FOLDER)):
        raise InputError(f"{segmented}: this is no folder that `segment` wrote spines or somas to.")
    inputs = {
        "found": found,
        "files": [path for each in found for path in each.files if path.exists()],
        "outcomes": sorted(folder.rglob(f"{OUTCOMES}.csv")),
        "corrections": settings.corrections,
        "classes": Path(classes) if classes else _classes_beside(folder),
    }
    chief = None if page.suffix.lower() in (".html", ".htm") else REVIEW.writes
    return run_once(
        REVIEW, inputs, page, settings, chief=chief, sources=[folder], hints={"in": folder}
    )


def _classes_beside(folder: Path) -> Path | None:
    """Classes that are older than the spines may be those of other numbers."""
    classes, spines = folder.parent / CLASSIFY.writes, folder / "spines.csv"
    are_there = classes.is_file() and spines.is_file()
    return classes if are_there and classes.stat().st_mtime >= spines.stat().st_mtime else None


def _work(task: Task) -> None:
    from neuromorph.report.review import review_page, scene_script

    options, found, (rows, spellings) = task.settings.review, task["found"], _rows(task)
    classes, beside = _classes(task), f"{task.path().stem}_files"
    jobs = [(each, {name: classes.get(name, "") for name in each.objects}) for each in found]
    entries, held, size, most = [], {}, 0, options.max_page_mb * 1e6
    outcomes = task.executor.attempt(partial(_packed, task.settings.limits), jobs)
    for outcome in with_progress(outcomes, len(jobs), REVIEW.name):
        if outcome.error is not None:
            task.fail(outcome.item[0].name, outcome.error)
            continue
        entry, scene = outcome.value
        entries.append(entry)
        held[entry.id], size = (entry, scene), size + len(scene)
        while size > most and held:
            key, pair = held.popitem()
            write_text(task.path(f"{beside}/{key}.js"), scene_script(*pair))
    if not entries:
        raise InputError("nothing could be read to review. See why above.")
    scenes = beside if size > most else {key: scene for key, (_, scene) in held.items()}
    page = review_page(
        entries, scenes, rows, spellings, blind=options.blind, seed=task.settings.seed
    )
    write_text(task.path(), page)
    keep = f" Keep the folder {beside} beside it." if size > most else ""
    log.info("Open %s in a browser.%s", task.output, keep)


def _packed(limits: Limits, job: tuple[Segmented, dict[str, str]]) -> "tuple[Entry, str]":
    from neuromorph.report.review import packed_scene

    return packed_scene(job[0].name, read_scene(*job, limits))


def _classes(task: Task) -> dict[str, str]:
    from neuromorph.io.tables.frames import find_column, read_named_table

    if not (path := task["classes"]):
        return {}
    table = read_named_table(path, task.settings.limits)
    if not (column := find_column(table, "class")):
        raise InputError(f"{path}: there is no column 'class'. Give the table that classify wrote.")
    return {str(name): str(word) for name, word in table[column].dropna().items()}


def _rows(task: Task) -> tuple[list[dict[str, Any]], dict[str, list[str]]]:
    """The corrections so far, which saving must not lose, and the names in them of each entry."""
    settings, folder = task.settings, task.job.hints["in"]
    outcomes: dict[tuple[str, Correction], str] = {}
    for path in task["outcomes"]:
        if REPLACED_FOLDER not in (below := path.parent.relative_to(folder)).parts:
            made = read_outcomes(path, settings.limits).items()
            outcomes |= {((below / name).as_posix(), row): end for (name, row), end in made}
    if not task["corrections"]:
        return [{"name": n, **row.row(), "outcome": end} for (n, row), end in outcomes.items()], {}
    given = read_corrections(task["corrections"], settings.limits, settings.scale)
    spellings = entries_of({each.name: folder / each.name for each in task["found"]}, given)
    owners = {name: own for own, names in reversed(spellings.items()) for name in names}
    rows = [
        {"name": name, **row.row(), "outcome": outcomes.get((owners.get(name, name), row))}
        for name, own in given.items()
        for row in own
    ]
    return rows, spellings


def _in_run(run: Run, place: Path) -> Result:
    if not (segmented := run.made(SEGMENT.name)):
        raise UsageError("stages: review shows what segment found. Add segment to the list.")
    return review(segmented, place, run.settings, classes=run.made(CLASSIFY.name))


REVIEW = Stage(
    "review",
    review,
    _work,
    writes="review.html",
    uses=("review", "seed"),
    in_run=InRun(_in_run, after=(CLASSIFY.name,), by_default=False),
)

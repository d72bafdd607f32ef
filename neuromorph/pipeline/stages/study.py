"""`study`: whether groups of animals differ."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from neuromorph.errors import InputError, UsageError
from neuromorph.notes import commonest
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.inputs import Inputs, as_paths
from neuromorph.pipeline.engine.stage import InRun, Made, Result, Run, Stage, Task
from neuromorph.pipeline.stages import all_stages
from neuromorph.settings.root import DEFAULTS, Settings

log = logging.getLogger(__name__)

_WARNINGS_SHOWN = 6
_OF_SEGMENT = ("spines.csv", "dendrites.csv", "compartments.csv", "distances.csv")
# The tables that are compared, by the stage that writes them and within its folder.
_TABLES = {
    "segment": _OF_SEGMENT,
    "features": ("",),
    "classify": ("",),
    "cluster": ("assignments.csv",),
    "cells": (
        *("soma-features.csv", "spine-features.csv", "arbors.csv"),
        *(f"spines/{name}" for name in _OF_SEGMENT),
    ),
}


def study(
    tables: Inputs, output: Path | str, settings: Settings = DEFAULTS, *, run: Run | None = None
) -> Result:
    """Compare groups, and write comparisons.csv, the means of each level, figures and report.html.

    Parameters
    ----------
    tables
        Tables of measures, joined by name. A folder stands for those that neuromorph wrote there.
    output
        The folder to write to.
    settings
        It uses `folders` and the section `study`.
    run
        The run that made the tables, whose failures and warnings the report then sums up.

    Examples
    --------
    >>> from pathlib import Path
    >>> from neuromorph import api
    >>> rows = [f"{g}/{a}/spine,{a + (g == 'ko')}" for g in ("wt", "ko") for a in range(4)]
    >>> _ = Path("a.csv").write_text("\\n".join(["name,length", *rows]))
    >>> api.study("a.csv", "compared", api.Settings(folders="genotype/animal")).summary
    'Compared genotype in 8 animals: 0 of 1 test significant.'
    """
    paths = [path for given in as_paths(tables) for path in _tables_in(given)]
    if not paths:
        raise UsageError("tables: give at least one table.")
    titles = _titles(list(dict.fromkeys(paths)))
    failed = {each.name for each in run.failures if each.stage in run.results} if run else ()
    earlier = len(failed), commonest(run.warnings.values() if run else (), _WARNINGS_SHOWN)
    inputs = {"tables": list(titles.values()), "titles": list(titles), "earlier": earlier}
    return run_once(STUDY, inputs, output, settings, chief="report.html")


def _tables_in(path: Path) -> list[Path]:
    """A table, or those in the folder of a run or of one of its stages."""
    if not path.is_dir():
        return [path]
    places = {name: path / stage.writes for name, stage in all_stages().items()}
    if found := _written(places) or _written(dict.fromkeys(_TABLES, path)):
        return found
    raise InputError(f"{path}: the folder holds no table of neuromorph's. Name the tables.")


def _written(places: Mapping[str, Path | None]) -> list[Path]:
    paths = (place / n for stage in _TABLES if (place := places.get(stage)) for n in _TABLES[stage])
    return [path for path in paths if path.is_file()]


def _titles(paths: Sequence[Path]) -> dict[str, Path]:
    """Each table by the shortest end of its path that tells them apart, as a report is shared."""
    for depth in range(1, max(len(path.absolute().parts) for path in paths) + 1):
        titles = {"/".join(path.absolute().parts[-depth:]): path for path in paths}
        if len(titles) == len(paths):
            break
    return titles


def _work(task: Task) -> Made:
    from neuromorph.io.atomic import write_bytes, write_text
    from neuromorph.io.tables.frames import write_table
    from neuromorph.io.tables.labels import read_labels
    from neuromorph.report.study_page import pictures_of, study_page
    from neuromorph.study.comparison import compare_groups
    from neuromorph.study.wording import file_stem

    settings, own = task.settings, task.settings.study
    levels = (*own.nested_in, "animal", "cell", "dendrite")
    frames = [read_labels(path, settings.limits, *levels) for path in task["tables"]]
    groups = read_labels(own.groups, settings.limits, *levels) if own.groups else None
    tables = dict(zip(task["titles"], frames, strict=True))
    found = compare_groups(tables, groups=groups, settings=settings)
    write_table(task.path("comparisons.csv"), found.comparisons)
    write_table(task.path("design.csv"), found.design)
    for level, means in found.means.items():
        write_table(task.path(f"means-{file_stem(level)}.csv"), means)
    pictures = pictures_of(found)
    for stem, picture in pictures.items():
        write_bytes(task.path(f"figures/{stem}.{own.figure_format}"), picture.content)
    inputs = [*tables, *([own.groups.name] if own.groups else [])]
    write_text(task.path(), study_page(found, pictures, inputs, *task["earlier"]))
    log.info("%s", found.summary)
    return Made(warnings=(*found.notes, *found.cautions), summary=found.summary)


def _in_run(run: Run, place: Path) -> Result:
    settings, explain = run.settings, run.settings.explain
    if not _is_wanted(run):
        shared = {"groups": explain.groups, "nested_in": explain.nested_in, "bins": explain.bins}
        settings = settings.replace(study=settings.study.model_copy(update=shared))
    tables = _written({stage: run.made(stage) for stage in _TABLES})
    return study(tables, place, settings, run=run)


def _is_wanted(run: Run) -> bool:
    return bool(run.settings.folders or run.settings.study.groups or run.settings.study.compare)


STUDY = Stage(
    "study",
    study,
    _work,
    writes="study",
    uses=("study", "folders"),
    in_run=InRun(_in_run, after=(*_TABLES, "explain"), by_default=_is_wanted, report="report.html"),
)

"""`explain`: features and assignments in; tables, figures and report.html out."""

from pathlib import Path

from neuromorph.errors import UsageError
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.stage import InRun, Made, Result, Run, Stage, Task
from neuromorph.pipeline.stages.cluster import MODEL, file_in
from neuromorph.pipeline.stages.explain_gallery import RunRecord, checks_of
from neuromorph.pipeline.workers import map_here
from neuromorph.report.provenance import Provenance
from neuromorph.settings.root import DEFAULTS, Settings

REPORT = "report.html"
# With fewer cells than this in the table, starting workers takes longer than the work.
SMALL_TABLE = 50_000


class Explained(Result):
    """What `explain` wrote."""

    report = property(lambda self: self.output / REPORT, doc="The page.")
    notes = property(lambda self: self.warnings.get(REPORT, ()), doc="Warnings on the inputs.")


def explain(
    table: Path | str,
    assignments: Path | str,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    model: Path | str | None = None,
    classes: Path | str | None = None,
    run: RunRecord | None = None,
) -> Explained:
    """Say whether there are types, what each cluster is, and whether groups differ in their mix.

    Parameters
    ----------
    table
        A row of features for each object.
    assignments
        A table of name and cluster from any program, or the folder that `cluster` wrote.
    output
        The folder for report.html, the tables and figures/.
    settings
        It uses `seed`, the section `explain`, and what `cluster` says of the columns.
    model
        The model.json that made the assignments.
    classes
        A table of name and class, to set against the clusters.
    run
        What `run` knows of the meshes, for the check gallery and the list of failures.

    Examples
    --------
    >>> from pathlib import Path
    >>> from neuromorph import api
    >>> _ = Path("a.csv").write_text("size,cluster\\n1,1\\n2,1\\n8,2\\n9,2\\n")
    >>> api.explain("a.csv", "a.csv", "out").report.name
    'report.html'
    """
    options = settings.explain
    if options.groups is None and (options.bins or options.nested_in or options.cluster_each):
        flags = "--bin, --nested-in and --cluster-each"
        raise UsageError(f"{flags} name columns of a table. Give it with --groups.")
    given = {
        "table": table,
        "assignments": file_in(assignments, "assignments.csv"),
        "model": model and file_in(model, MODEL),
        "groups": options.groups,
        "classes": classes,
    }
    files = {role: Path(path) for role, path in given.items() if path}
    provenance = Provenance.of(files, settings, run.settings if run else None)
    inputs = {"files": files, "provenance": provenance, "run": run and run.content}
    result = run_once(EXPLAIN, inputs, output, settings, chief=REPORT, hints={"run": run})
    return Explained(**vars(result))


def _work(task: Task) -> Made:
    from neuromorph.explain.explanation import explain_study
    from neuromorph.explain.tables import result_tables
    from neuromorph.io.atomic import write_bytes
    from neuromorph.io.explained import read_study
    from neuromorph.io.tables.frames import write_table
    from neuromorph.report.page import report_files

    settings, run = task.settings, task.job.hints["run"]
    study = read_study(task["files"], settings)
    mapper = map_here if study.data.values.size < SMALL_TABLE else task.executor.map
    explanation = explain_study(study, settings, mapper)
    for stem, table in result_tables(explanation).items():
        write_table(task.path(f"{stem}.csv"), table)
    checks = run and checks_of(run, settings.explain.gallery, task.executor)
    for name, content in report_files(explanation, checks, task["provenance"], mapper).items():
        write_bytes(task.path(name), content)
    return Made(study.notes)


def _in_run(run: Run, place: Path) -> Explained:
    table, clusters = run.places["features"], run.places["cluster"]
    classes, record = run.made("classify"), RunRecord.of(run)
    return explain(
        table, clusters, place, run.settings, model=clusters, classes=classes, run=record
    )


EXPLAIN = Stage(
    "explain",
    explain,
    _work,
    writes="report",
    uses=("kind",),
    in_run=InRun(_in_run, ("features", "cluster"), ("classify",), report=REPORT),
)

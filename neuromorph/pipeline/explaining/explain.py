"""The `explain` stage: features and assignments in; tables, figures and report.html out."""

from dataclasses import dataclass
from pathlib import Path

from neuromorph.errors import UsageError
from neuromorph.pipeline.explaining.files import FIGURES, StudyFiles
from neuromorph.pipeline.explaining.record import RunRecord, cited_settings
from neuromorph.pipeline.stamps import Stamp
from neuromorph.settings.root import DEFAULTS, Settings


@dataclass(frozen=True)
class Explained:
    """The report's path, and the warnings about the inputs that the report also lists."""

    report: Path
    notes: tuple[str, ...]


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
    """Say what each cluster is, and whether the groups in `settings.explain` differ.

    `model` is the model.json that made the `assignments`, and `classes` a table of name and class.
    With `run`, the report also shows each object as it was measured, and the failures. The folder
    `output` gets report.html, the tables as CSV, and figures/.
    """
    options, output = settings.explain, Path(output)
    if options.groups is None and (options.bins or options.nested_in):
        raise UsageError("--bin and --nested-in name columns of a table. Give it with --groups.")
    files = StudyFiles(
        Path(table),
        _file_in(Path(assignments), "assignments.csv"),
        _file_in(Path(model), "model.json") if model else None,
        options.groups,
        Path(classes) if classes else None,
    )
    report, cited = output / "report.html", cited_settings(settings, run)
    depends_on = [*files.given.values(), files.names, cited, settings.kind, run and run.content]
    stamp = Stamp(report, depends_on)
    if not settings.force and stamp.is_current():
        return Explained(report, tuple(stamp.summary))

    # Late, so that a report that is up to date does not wait for pandas and Matplotlib.
    from neuromorph.pipeline.explaining.reporting import write_report

    written, notes = write_report(files, report, settings, run)
    for stale in set(stamp.outputs) - set(written):
        if stale.parent == output / FIGURES:
            stale.unlink(missing_ok=True)
    stamp.record(written, notes)
    return Explained(report, notes)


def _file_in(path: Path, usual_name: str) -> Path:
    """The folder that `cluster` wrote stands for the file in it."""
    return path / usual_name if path.is_dir() else path

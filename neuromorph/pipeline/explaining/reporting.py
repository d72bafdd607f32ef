"""Working out an explanation, and writing its tables, figures and page."""

import logging
import platform
from importlib.metadata import version
from pathlib import Path

import numpy as np

from neuromorph import __version__
from neuromorph.explain.explanation import explain_study
from neuromorph.explain.tables import result_tables
from neuromorph.io.atomic import write_bytes, write_text
from neuromorph.io.tables.frames import write_table
from neuromorph.pipeline.explaining.files import FIGURES, StudyFiles
from neuromorph.pipeline.explaining.record import RunRecord, cited_settings
from neuromorph.pipeline.explaining.study import read_study
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.workers.executors import Executor, open_executor
from neuromorph.report.checks import Checks
from neuromorph.report.page import Provenance, report_page
from neuromorph.report.plates import Plate, draw_plates
from neuromorph.report.shapes import shape_sheet, typical_shapes
from neuromorph.settings.root import Settings

log = logging.getLogger(__name__)

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "trimesh")
# With fewer cells than this in the table, starting workers takes longer than the work.
SMALL_TABLE = 50_000


def write_report(
    files: StudyFiles, report: Path, settings: Settings, run: RunRecord | None
) -> tuple[list[Path], tuple[str, ...]]:
    """Write the report and what goes with it. Gives the files, and the notes on the inputs."""
    study = read_study(files, settings)
    for note in study.notes:
        log.warning("%s", note)
    with open_executor(settings) as executor:
        mapper = map if study.data.values.size < SMALL_TABLE else executor.map
        rng = np.random.default_rng(settings.seed)
        explanation = explain_study(study, settings.explain, rng, mapper)
        plates = draw_plates(explanation, mapper)
        checks = _checks(run, settings, executor) if run else None
    shapes = typical_shapes(explanation)
    if any(shapes):
        plates["shapes"] = Plate.of(shape_sheet(shapes, study.data.clusters), "png")
    provenance = Provenance(files.names, _versions(), cited_settings(settings, run))
    page = report_page(explanation, plates, shapes, checks, provenance)

    folder = report.parent
    tables = {folder / f"{stem}.csv": table for stem, table in result_tables(explanation).items()}
    figures = {folder / FIGURES / f"{stem}.{p.file_format}": p for stem, p in plates.items()}
    written = [*tables, *figures, report]
    refuse_overwrite(files.given.values(), written)
    for path, table in tables.items():
        write_table(path, table)
    for path, plate in figures.items():
        write_bytes(path, plate.content)
    # Last, so that Make never sees a new report beside old tables.
    write_text(report, page)
    return written, study.notes


def _checks(run: RunRecord, settings: Settings, executor: Executor) -> Checks:
    # Late, as the libraries that measure meshes are slow to load and only a run needs them.
    from neuromorph.pipeline.explaining.gallery import checks_of

    return checks_of(run, settings.explain.gallery, executor)


def _versions() -> dict[str, str]:
    own = {"neuromorph": __version__, "Python": platform.python_version()}
    return own | {library: version(library) for library in _LIBRARIES}

"""`compare`: how far the meshes of two or more raters differ."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neuromorph.errors import UsageError, blaming
from neuromorph.io import suffixes
from neuromorph.io.sidecars import sidecar_path
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.inputs import CHECKS_FOLDER, Source, find_inputs, shown
from neuromorph.pipeline.engine.stage import Failure, Made, Stage, Task
from neuromorph.pipeline.meshes.files import open_mesh_file
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)

Objects = dict[str, dict[str, Source]]
"""By the object's name, and then by the rater's, the mesh file."""


@dataclass(frozen=True)
class Comparison:
    """How far the meshes differ.

    Attributes:
        pairs: How many pairs of meshes were compared.
        mean_rmse: Their mean symmetric RMSE, in µm.
        maq: The MAQ of their volumes as a share, averaged over the pairs of folders.
        failures: The objects that could not be compared.
        agreement: The mean RMSE and the MAQ of each two folders.
        tests: With three folders or more, the paired tests.
    """

    pairs: int
    mean_rmse: float
    maq: float
    failures: tuple[Failure, ...]
    agreement: "DataFrame" = field(compare=False, repr=False)
    tests: "DataFrame" = field(compare=False, repr=False)


def compare(
    a: Path | str,
    b: Path | str,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    others: Sequence[Path | str] = (),
    all_pieces: bool = False,
    colour: float | None = None,
) -> Comparison:
    """Write `name,rmse,volume_a,volume_b` for two meshes, or for folders matched by name.

    Parameters
    ----------
    a, b
        Two meshes, or two folders. A mesh without a partner is named in a warning.
    output
        The table to write.
    settings
        It uses `units` and `z_scale`.
    others
        More meshes or folders. Each two are then compared, and named in the columns `a` and `b`;
        `NAME.agreement.csv` and `NAME.tests.csv` go beside the table.
    all_pieces
        Compare whole meshes, and not their largest pieces.
    colour
        Also write meshes coloured by signed distance, fully red or blue at so many µm.

    Examples
    --------
    >>> from pathlib import Path
    >>> from trimesh.creation import icosphere
    >>> from neuromorph import api
    >>> for radius in (4, 5):
    ...     api.write_mesh(Path(f"{radius}.ply"), icosphere(radius=radius))
    >>> round(api.compare("4.ply", "5.ply", "differences.csv").mean_rmse, 2)
    1.0
    """
    from pandas import DataFrame

    from neuromorph.study.raters import rater_names

    if colour is not None and not colour > 0:
        raise UsageError(f"--colour: give a distance in µm above 0, not {colour:g}.")
    places = [Path(place) for place in (a, b, *([others] if isinstance(others, str) else others))]
    raters = dict(
        zip(rater_names([place.absolute().parts for place in places]), places, strict=True)
    )
    objects = _matched(raters)
    files = [source.path for sources in objects.values() for source in sources.values()]
    sidecars = [path for path in map(sidecar_path, files) if path.is_file()]
    options = {"all_pieces": all_pieces, "colour": colour}
    inputs = {"objects": objects, "sidecars": sidecars, "raters": list(raters), "options": options}
    result = run_once(COMPARE, inputs, output, settings, sources=places)
    agreement, tests = (DataFrame(result.summary[table]) for table in ("agreement", "tests"))
    pairs = int(agreement["objects"].sum())
    mean = float(agreement["mean_rmse"] @ agreement["objects"]) / pairs
    return Comparison(
        pairs, mean, float(agreement["maq"].mean()), result.failures, agreement, tests
    )


def _matched(raters: dict[str, Path]) -> Objects:
    """The objects that at least two raters have. Single files match whatever their names."""
    found = {rater: find_inputs([place], suffixes.MESHES) for rater, place in raters.items()}
    firsts = {rater: sources[0] for rater, sources in found.items()}
    if all(place.is_file() for place in raters.values()):
        return {next(iter(firsts.values())).name: firsts}
    objects: Objects = {}
    for rater, files in found.items():
        for source in files:
            objects.setdefault(source.name, {})[rater] = source
    matched = {name: sources for name, sources in objects.items() if len(sources) > 1}
    for rater, place in raters.items():
        if not any(rater in sources for sources in matched.values()):
            other = next(other for other in raters if other != rater)
            raise UsageError(
                f"{place} and {raters[other]} have no name in common, such as {firsts[rater].name} "
                f"or {firsts[other].name}. Folders are matched by the paths below them, without "
                "the extension."
            )
    for sources in objects.values() if all(place.is_dir() for place in raters.values()) else ():
        if lacking := [str(place) for rater, place in raters.items() if rater not in sources]:
            path = shown(next(iter(sources.values())).path)
            log.warning("%s: no mesh of this name is in %s.", path, " or ".join(lacking))
    return matched


def _work(task: Task) -> Made:
    from pandas import DataFrame

    from neuromorph.io.tables.frames import write_table
    from neuromorph.study.raters import agreement, cautions, paired_tests

    objects: Objects = task["objects"]
    firsts = [next(iter(sources.values())) for sources in objects.values()]
    stem = task.path().stem
    folder = task.scratch / CHECKS_FOLDER / stem
    done = task.each(
        partial(_compare_one, objects, task.settings, folder, **task["options"]), firsts
    )
    table = DataFrame([row for rows, _ in done.values() for row in rows])
    tables = {"agreement": agreement(table), "tests": paired_tests(table, task["raters"])}
    if len(task["raters"]) == 2:
        write_table(task.path(), table.drop(columns=["a", "b"]))
    else:
        write_table(task.path(), table)
        for name, frame in tables.items():
            write_table(task.path(f"{stem}.{name}.csv"), frame)
    notes = [note for _, notes in done.values() for note in notes] + cautions(tables["tests"])
    return Made(notes, summary={name: frame.to_dict("list") for name, frame in tables.items()})


def _compare_one(
    objects: Objects,
    settings: Settings,
    folder: Path,
    first: Source,
    all_pieces: bool,
    colour: float | None,
) -> tuple[list[dict[str, Any]], list[str]]:
    """One object's rows and notes. Its coloured meshes go into `folder`."""
    from neuromorph.io.meshes import write_mesh
    from neuromorph.mesh.distance import signed_distances
    from neuromorph.mesh.solids import solid_of
    from neuromorph.pipeline.meshes.specimens import load_mesh
    from neuromorph.report.mesh_colours import signed_mesh
    from neuromorph.study.raters import differences

    solids, notes = {}, []
    for rater, source in objects[first.name].items():
        with blaming(source.path):
            mesh = load_mesh(open_mesh_file(source), settings)
            solids[rater] = solid_of(mesh, all_pieces=all_pieces)
        notes += [f"{shown(source.path)}: {note}." for note in solids[rater].notes]
    if colour:
        for a, b in combinations(solids, 2):
            distances = signed_distances(solids[a].surface, solids[b].surface)
            coloured = signed_mesh(solids[a].surface, distances, colour)
            write_mesh(folder / f"{first.name}.{a}_vs_{b}.ply", coloured)
    return [{"name": first.name, **row} for row in differences(solids)], notes


COMPARE = Stage("compare", compare, _work, suffixes.MESHES, uses=("scale", "z_scale"))

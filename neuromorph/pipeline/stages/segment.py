"""`segment`: neurons in and somas out, or dendrites in and spines out."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.io.sidecars import Sidecar, write_sidecar
from neuromorph.pipeline.engine.inputs import CHECKS_FOLDER, Inputs
from neuromorph.pipeline.engine.stage import Made, Result, Stage, Task
from neuromorph.pipeline.meshes.corrections import corrections_of, name_unmatched
from neuromorph.pipeline.meshes.plan import MeshStage
from neuromorph.pipeline.stages import segment_stack
from neuromorph.review.corrections import DONE, Correction
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from trimesh import Trimesh

    from neuromorph.spine.dendrite import SpinyDendrite

# The table of the output folder that says what became of each correction.
OUTCOMES = "corrected"


def segment(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Result:
    """Write each neuron's soma, or each dendrite's spines, with their bases.

    Parameters
    ----------
    inputs
        Files or folders of meshes, VRML exports or image stacks.
    output
        A folder, or with one soma a mesh file.
    settings
        It uses `kind`, `corrections`, and the section `segment` for somas or `detect` for spines.

    Returns
    -------
    Result
        A failure costs only its own object, and is listed in `failures`.

    Examples
    --------
    >>> from neuromorph import api, phantoms
    >>> import numpy as np
    >>> api.write_mesh("d.ply", phantoms.dendrites.spiny_dendrite(np.random.default_rng(0)).mesh)
    >>> api.segment("d.ply", "spines", api.Settings(kind="spine")).products[0].name
    'd/spine_1'
    """
    return SEGMENT.run(inputs, output, settings)


def _work(task: Task) -> Made:
    return _cut_spines(task) if task.settings.kind == "spine" else _cut_somas(task)


def _cut_somas(task: Task) -> Made:
    from neuromorph.pipeline.meshes.specimens import examined, write_solids
    from neuromorph.review.somas import corrected_somas
    from neuromorph.soma.segment import segment_somas

    with examined(task, "neuron") as specimen:
        base = None if specimen.base_source == "estimated" else specimen.base
        somas = segment_somas(specimen.mesh, task.settings, base, details=specimen.details)
    somas, outcomes = corrected_somas(somas, _placed(task, specimen.mesh))
    made = write_solids(task, specimen, somas) if somas else Made(["every soma was rejected"])
    return _with_outcomes(made, task, outcomes)


def _cut_spines(task: Task) -> Made:
    from neuromorph.pipeline.meshes.specimens import Product, write_products
    from neuromorph.report.mesh_colours import coloured_by_spine

    name = task.job.name
    dendrite, outcomes, about = (segment_stack.detect if task["file"].is_stack else _on_mesh)(task)
    described = zip(dendrite.spines, dendrite.spine_details(name), strict=True)
    products = (
        Product(spine.mesh, spine.base, spine.base_source, f"/spine_{number}", spine.notes, details)
        for number, (spine, details) in enumerate(described, start=1)
    )
    notes = (*about.warnings, *dendrite.notes)
    if missed := len(outcomes) - outcomes.count(DONE):
        notes += (f"corrections that matched nothing: {missed}",)
    # From this, `review` knows the frame even of a dendrite that has no spines.
    about = replace(about, warnings=notes, details={**about.details, **dendrite.row})
    write_sidecar(task.path(f"{CHECKS_FOLDER}/{name}.spines.ply"), about)
    made = write_products(task, products, notes, {"spines": coloured_by_spine(dendrite)})
    return _with_outcomes(replace(made, rows=dendrite.tables(name)), task, outcomes)


def _on_mesh(task: Task) -> "tuple[SpinyDendrite, list[str], Sidecar]":
    from neuromorph.pipeline.meshes.specimens import examined
    from neuromorph.review.spines import corrected_dendrite
    from neuromorph.spine.detect import detect_spines
    from neuromorph.spine.labelled import is_labelled, labelled_dendrite

    with examined(task, "dendrite") as specimen:
        if is_labelled(specimen.mesh, specimen.details):
            found = labelled_dendrite(specimen.mesh, specimen.details, task.settings)
        else:
            found = detect_spines(specimen.mesh, task.settings)
    about = Sidecar(warnings=specimen.notes, **asdict(task["frame"]))
    return *corrected_dendrite(found, _placed(task, specimen.mesh), task.settings.detect), about


def _placed(task: Task, mesh: "Trimesh") -> list[Correction]:
    """The job's corrections in the frame of its loaded mesh."""
    from neuromorph.pipeline.meshes.specimens import placed

    if not (rows := task.job.inputs.get("corrections")):
        return []
    points = placed([row.point for row in rows], mesh, task["file"], task.settings)
    return list(map(Correction.at, rows, points))


def _with_outcomes(made: Made, task: Task, outcomes: Sequence[str]) -> Made:
    pairs = zip(task.job.inputs.get("corrections", []), outcomes, strict=True)
    rows = [row.row() | {"outcome": outcome} for row, outcome in pairs]
    return replace(made, rows={**made.rows, OUTCOMES: rows}, summary=list(outcomes) or None)


class _Segment(MeshStage):
    def _run(self, *arguments: Any, **named: Any) -> Result:
        name_unmatched(result := super()._run(*arguments, **named))
        return result


def _probe(task: Task) -> Made:
    try:
        return Made(summary=bool(segment_stack.is_image(task["path"], task.settings)))
    except InputError:  # Meshing the stack will report it.
        return Made(summary=False)


SEGMENT = _Segment(
    "segment",
    segment,
    _work,
    suffixes.SHAPES,
    writes="segmented",
    uses={
        "soma": ("segment", "repair"),
        "spine": ("spine_repair", "trace", "segment.smallest_soma", *segment_stack.USES),
    },
    extras={"corrections": corrections_of},
    whole_dendrites=True,
    probes={"spine": Stage("probe", None, _probe, uses=segment_stack.USES)},
)

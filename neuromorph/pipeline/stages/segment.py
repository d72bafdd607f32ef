"""`segment`: neurons in and somas out, or dendrites in and spines out."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from neuromorph.errors import InputError
from neuromorph.pipeline.engine.inputs import Inputs
from neuromorph.pipeline.engine.stage import Made, Result, Stage, Task
from neuromorph.pipeline.meshes.files import SHAPES
from neuromorph.pipeline.meshes.plan import MeshStage
from neuromorph.pipeline.stages import segment_stack
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from neuromorph.spine.dendrite import SpinyDendrite


def segment(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Result:
    """Write each neuron's soma, or each dendrite's spines, with their bases.

    Parameters
    ----------
    inputs
        Files or folders of meshes, VRML exports or image stacks.
    output
        A folder, or with one soma a mesh file.
    settings
        It uses `kind`, and the section `segment` for somas or `detect` for spines.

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
    from neuromorph.soma.segment import segment_somas

    with examined(task, "neuron") as specimen:
        base = None if specimen.base_source == "estimated" else specimen.base
        somas = segment_somas(specimen.mesh, task.settings, base, details=specimen.details)
    return write_solids(task, specimen, somas)


def _cut_spines(task: Task) -> Made:
    from neuromorph.pipeline.meshes.specimens import Product, write_products
    from neuromorph.report.spine_colours import coloured_by_spine

    name = task.job.name
    dendrite, read = segment_stack.detect(task) if task["file"].is_stack else _detect(task)
    described = zip(dendrite.spines, dendrite.spine_details(name), strict=True)
    products = (
        Product(spine.mesh, spine.base, spine.base_source, f"/spine_{number}", spine.notes, details)
        for number, (spine, details) in enumerate(described, start=1)
    )
    notes, checks = (*read, *dendrite.notes), {"spines": coloured_by_spine(dendrite)}
    return replace(write_products(task, products, notes, checks), rows=dendrite.tables(name))


def _detect(task: Task) -> "tuple[SpinyDendrite, tuple[str, ...]]":
    from neuromorph.pipeline.meshes.specimens import examined
    from neuromorph.spine.detect import detect_spines
    from neuromorph.spine.labelled import is_labelled, labelled_dendrite

    with examined(task, "dendrite") as specimen:
        if is_labelled(specimen.mesh, specimen.details):
            return labelled_dendrite(specimen.mesh, specimen.details, task.settings), specimen.notes
        return detect_spines(specimen.mesh, task.settings), specimen.notes


def _probe(task: Task) -> Made:
    try:
        return Made(summary=bool(segment_stack.is_image(task["path"], task.settings)))
    except InputError:  # Meshing the stack will report it.
        return Made(summary=False)


SEGMENT = MeshStage(
    "segment",
    segment,
    _work,
    SHAPES,
    writes="segmented",
    uses={
        "soma": ("segment", "repair"),
        "spine": ("spine_repair", "trace", "segment.smallest_soma", *segment_stack.USES),
    },
    whole_dendrites=True,
    probes={"spine": Stage("probe", None, _probe, uses=segment_stack.USES)},
)

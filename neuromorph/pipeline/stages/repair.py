"""`repair`: neurons or spines in; one closed surface each out."""

from pathlib import Path

from neuromorph.io import suffixes
from neuromorph.pipeline.engine.inputs import Inputs
from neuromorph.pipeline.engine.stage import Made, Result, Task
from neuromorph.pipeline.meshes.plan import MeshStage, dendrites_of_spines
from neuromorph.settings.root import DEFAULTS, Settings


def repair(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Result:
    """Write each neuron or spine as one closed surface.

    Parameters
    ----------
    inputs
        Files or folders of meshes, VRML exports or image stacks.
    output
        A folder, or with one object a mesh file.
    settings
        It uses `kind`, and for that kind the section `repair` or `spine_repair`.

    Returns
    -------
    Result
        A failure costs only its own object, and is listed in `failures`.

    Examples
    --------
    >>> from neuromorph import api, phantoms
    >>> api.write_mesh("a.ply", phantoms.spines.ball_on_tube().mesh)
    >>> api.repair("a.ply", "repaired", api.Settings(kind="spine")).failures
    ()
    """
    return REPAIR.run(inputs, output, settings)


def _work(task: Task) -> Made:
    return _repair_spine(task) if task.settings.kind == "spine" else _repair_neuron(task)


def _repair_neuron(task: Task) -> Made:
    from neuromorph.pipeline.meshes.specimens import examined, write_solids
    from neuromorph.soma.repair import repair_neuron

    with examined(task, "neuron") as specimen:
        neuron = repair_neuron(specimen.mesh, task.settings, specimen.base)
    return write_solids(task, specimen, neuron.cells)


def _repair_spine(task: Task) -> Made:
    from neuromorph.pipeline.meshes.specimens import Product, examined, write_products
    from neuromorph.spine.repair import repair_spine

    with examined(task, "spine") as given:
        spine = repair_spine(
            given.mesh, given.base, task.settings, given.dendrite, base_source=given.base_source
        )
    details = {**spine.details, **given.corrected}
    product = Product(spine.mesh, spine.base, spine.base_source, "", spine.notes, details)
    return write_products(task, [product], given.notes)


REPAIR = MeshStage(
    "repair",
    repair,
    _work,
    suffixes.SHAPES,
    writes="repaired",
    uses={"soma": ("repair",), "spine": ("spine_repair",)},
    extras={"dendrite": dendrites_of_spines},
)

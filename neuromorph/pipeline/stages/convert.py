"""`convert`: any file of shapes in; one mesh an object out."""

from pathlib import Path

from neuromorph.io import suffixes
from neuromorph.pipeline.engine.inputs import Inputs
from neuromorph.pipeline.engine.stage import Made, Result, Task
from neuromorph.pipeline.meshes.plan import MeshStage
from neuromorph.settings.root import DEFAULTS, Settings


def convert(inputs: Inputs, output: Path | str, settings: Settings = DEFAULTS) -> Result:
    """Write one mesh an object, in µm.

    Parameters
    ----------
    inputs
        Files or folders of meshes, VRML exports or image stacks.
    output
        A folder, or with one object a mesh file.
    settings
        It uses `units`, `z_scale`, `voxel_size`, `points`, `stack` and `vrml`.

    Returns
    -------
    Result
        A failure costs only its own object, and is listed in `failures`.

    Examples
    --------
    >>> from neuromorph import api, phantoms
    >>> api.write_mesh("a.ply", phantoms.spines.ball_on_tube().mesh)
    >>> api.convert("a.ply", "converted").names
    ('a',)
    """
    return CONVERT.run(inputs, output, settings)


def _work(task: Task) -> Made:
    from neuromorph.mesh.clean import clean
    from neuromorph.pipeline.meshes.specimens import Product, examined, write_products

    with examined(task, None) as specimen:
        mesh = specimen.mesh
        if len(mesh.vertices) == 3 * len(mesh.faces):  # Loose triangles, as in STL, are joined.
            mesh = clean(mesh).mesh
    product = Product(mesh, specimen.base, specimen.base_source, details=specimen.details)
    return write_products(task, [product], specimen.notes)


CONVERT = MeshStage("convert", convert, _work, suffixes.SHAPES, writes="converted", usual_kind=None)

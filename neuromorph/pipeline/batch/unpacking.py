"""In a worker: the objects in a VRML export or an image stack."""

from dataclasses import replace

import numpy as np

from neuromorph.errors import InputError
from neuromorph.io import suffixes
from neuromorph.mesh.pairing import pair_points
from neuromorph.pipeline.batch.job import MeshFile
from neuromorph.pipeline.batch.loading import scaled
from neuromorph.pipeline.steps.specimen import Base, Product, Result
from neuromorph.settings.root import Settings


def unpack(file: MeshFile, settings: Settings) -> Result:
    """A product an object, in µm. The only object of a file takes the file's name."""
    is_vrml = file.path.suffix.lower() in suffixes.VRML
    result = (_from_vrml if is_vrml else _from_stack)(file, settings)
    if len(result.products) == 1:
        return replace(result, products=(replace(result.products[0], suffix=""),))
    return result


def _from_vrml(file: MeshFile, settings: Settings) -> Result:
    from neuromorph.io.meshes.vrml.files import read_vrml

    export = read_vrml(file.path, settings.vrml.objects, settings.limits)
    frame, meshes = file.remaining(settings), export.objects.values()
    # Many more spheres than objects draw something, such as a filament, and mark no bases.
    points = export.points if len(export.points) <= 2 * len(meshes) else export.points[:0]
    pairs = pair_points((np.asarray(mesh.vertices) for mesh in meshes), points)
    bases = {number: Base(points[i] * frame.factors, "points") for number, i in pairs.items()}
    products = (
        Product(scaled(mesh, frame), bases.get(number), f"/{name}")
        for number, (name, mesh) in enumerate(export.objects.items())
    )
    return Result(tuple(products), warnings=export.notes)


def _from_stack(file: MeshFile, settings: Settings) -> Result:
    from neuromorph.io.stacks.ims import read_ims
    from neuromorph.io.stacks.tiff import read_tiff
    from neuromorph.mesh.images import find_objects

    read = read_ims if file.path.suffix.lower() == ".ims" else read_tiff
    stack = read(file.path, settings.stack, settings.limits)
    voxel_size = settings.voxel_size or stack.voxel_size
    if voxel_size is None:
        raise InputError("the stack stores no voxel size. Give one with --voxel-size X,Y,Z (µm).")
    notes = stack.notes
    if not settings.voxel_size and voxel_size == (1, 1, 1):
        notes += ("its voxels are 1 µm cubes, as if never calibrated; if so, give --voxel-size",)
    origin = np.array(stack.origin)
    products = (
        Product(
            found.mesh,
            suffix="" if found.label is None else f"/label_{found.label}",
            warnings=found.notes,
            details={"voxel_size": voxel_size, "label": found.label, "threshold": found.threshold},
        )
        for found in find_objects(stack.voxels, np.array(voxel_size), origin, settings.stack)
    )
    return Result(tuple(products), warnings=notes)

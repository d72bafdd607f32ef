"""In a worker: the objects in a VRML export or an image stack."""

from neuromorph.io.objects import read_objects
from neuromorph.pipeline.batch.job import Frame, MeshFile
from neuromorph.pipeline.batch.loading import scaled
from neuromorph.pipeline.steps.specimen import Base, Product, Result
from neuromorph.settings.root import Settings


def unpack(file: MeshFile, settings: Settings) -> Result:
    """A product an object, in µm. The only object of a file takes the file's name."""
    contents = read_objects(file.path, settings)
    frame = Frame() if contents.in_microns else file.remaining(settings)
    products = (
        Product(
            scaled(found.mesh, frame),
            None if found.base is None else Base(found.base * frame.factors, "points"),
            found.name and f"/{found.name}",
            found.notes,
            found.details,
        )
        for found in contents.objects
    )
    return Result(tuple(products), warnings=contents.notes)

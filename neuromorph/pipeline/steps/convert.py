"""Passing a mesh on as it is."""

from neuromorph.mesh.clean import clean
from neuromorph.pipeline.steps.specimen import Product, Result, Specimen
from neuromorph.settings.root import Settings


def step(specimen: Specimen, settings: Settings) -> Result:
    """The specimen unchanged, except that loose triangles, as in STL, are joined."""
    mesh = specimen.mesh
    if len(mesh.vertices) == 3 * len(mesh.faces):
        mesh = clean(mesh).mesh
    return Result((Product(mesh, specimen.base, details=specimen.details),))

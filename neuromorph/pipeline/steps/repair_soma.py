"""Repairing one neuron."""

from collections.abc import Sequence

from neuromorph.pipeline.steps.specimen import Base, Product, Result, Specimen
from neuromorph.report.heat import heat_mesh
from neuromorph.settings.root import Settings
from neuromorph.soma.repair import repair_neuron
from neuromorph.soma.results import Solid


def step(specimen: Specimen, settings: Settings) -> Result:
    """One closed, outward surface for each cell in the specimen."""
    given = specimen.base
    base = given.point if given else None
    return as_result(repair_neuron(specimen.mesh, settings, base).cells, given)


def as_result(solids: Sequence[Solid], given: Base | None) -> Result:
    """What is written of neurons or somas. The one that got the `given` base keeps its source."""
    products = [Product(s.mesh, _base(s, given), s.suffix, s.notes, s.details) for s in solids]
    checks = {key: heat_mesh(each.mesh, each.shares) for key, each in solids[0].checks.items()}
    return Result(tuple(products), checks)


def _base(solid: Solid, given: Base | None) -> Base | None:
    if solid.base is None or solid.base_source is None:
        return None
    return given if solid.base_source == "points" else Base(solid.base, solid.base_source)

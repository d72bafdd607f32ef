"""Repairing one spine."""

from neuromorph.pipeline.steps.specimen import Base, Product, Result, Specimen
from neuromorph.settings.root import Settings
from neuromorph.spine.repair import repair_spine


def step(specimen: Specimen, settings: Settings) -> Result:
    """The spine as one closed surface that reaches its base."""
    given = specimen.base
    point, source = (given.point, given.source) if given else (None, "points")
    spine = repair_spine(specimen.mesh, point, settings, specimen.dendrite, base_source=source)
    base = Base(spine.base, spine.base_source)
    return Result((Product(spine.mesh, base, warnings=spine.notes, details=spine.details),))

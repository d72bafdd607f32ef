"""Noticing a mesh whose size suggests the wrong unit, or a base that is far from it."""

from neuromorph.pipeline.steps.specimen import Specimen
from neuromorph.shape.sizes import size_doubts


def doubts_about(specimen: Specimen, what: str | None) -> tuple[str, ...]:
    """Warnings about a specimen that should show `what`; None is anything."""
    return size_doubts(specimen.mesh, what, specimen.base.point if specimen.base else None)

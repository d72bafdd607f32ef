"""Measuring one soma or spine."""

from neuromorph.mesh.clean import clean
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import largest_piece
from neuromorph.pipeline.steps.specimen import Result, Specimen
from neuromorph.settings.root import Settings
from neuromorph.shape.features import MeasuredShape, measure_closed
from neuromorph.soma.pole import pointed_end
from neuromorph.spine.measures import measure_spine

GUESSED_POLE = "the base was estimated, at the narrower end; run segment or give --points to set it"


def step(specimen: Specimen, settings: Settings) -> Result:
    """The specimen's row of the feature table."""
    shape = measure(specimen, settings)
    return Result(rows={"features": [shape.features]}, warnings=shape.notes)


def measure(specimen: Specimen, settings: Settings) -> MeasuredShape:
    """The specimen's closed mesh, base, rings and features, as the kind that the settings name."""
    return (_measure_spine if settings.kind == "spine" else _measure_soma)(specimen, settings)


def _measure_soma(specimen: Specimen, settings: Settings) -> MeasuredShape:
    cleaned = clean(specimen.mesh)
    closed, notes = closed_surface(cleaned.mesh), cleaned.changes.notes
    if specimen.base:
        return measure_closed(closed, specimen.base.point, settings.features, notes)
    pole = pointed_end(largest_piece(closed))
    return measure_closed(closed, pole, settings.features, (*notes, GUESSED_POLE))


def _measure_spine(specimen: Specimen, settings: Settings) -> MeasuredShape:
    base = specimen.base.point if specimen.base else None
    return measure_spine(specimen.mesh, base, settings, specimen.dendrite)

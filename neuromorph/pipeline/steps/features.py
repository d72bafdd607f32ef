"""Measuring one soma or spine."""

from neuromorph.mesh.clean import clean
from neuromorph.mesh.topology import largest_piece
from neuromorph.pipeline.specimen import Result, Specimen
from neuromorph.settings.root import Settings
from neuromorph.shape.features import MeasuredShape, measure_cleaned
from neuromorph.spine.base import find_base
from neuromorph.spine.fragments import join_fragments
from neuromorph.spine.measures import with_spine_features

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
    notes = cleaned.changes.notes
    if specimen.base:
        return measure_cleaned(cleaned.mesh, specimen.base.point, settings.features, notes)
    # Late, so that measuring spines does not wait for the soma libraries to load.
    from neuromorph.soma.pole import pointed_end

    pole = pointed_end(largest_piece(cleaned.mesh))
    return measure_cleaned(cleaned.mesh, pole, settings.features, (*notes, GUESSED_POLE))


def _measure_spine(specimen: Specimen, settings: Settings) -> MeasuredShape:
    cleaned = clean(specimen.mesh)
    joined = join_fragments(cleaned.mesh, settings.spine_repair)
    notes = (*cleaned.changes.notes, *joined.notes)
    if specimen.base:
        base = specimen.base.point
    else:
        found = find_base(cleaned.mesh, specimen.dendrite)
        base, notes = found.point, (*notes, *found.notes)
    return with_spine_features(measure_cleaned(joined.mesh, base, settings.features, notes))

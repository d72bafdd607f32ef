"""Cutting the somas out of one neuron."""

from neuromorph.pipeline.steps.repair_soma import as_result
from neuromorph.pipeline.steps.specimen import Result, Specimen
from neuromorph.settings.root import Settings
from neuromorph.soma.segment import segment_somas


def step(specimen: Specimen, settings: Settings) -> Result:
    """Each soma of the specimen, closed, with its apical pole as its base."""
    given = specimen.base if specimen.base and specimen.base.source != "estimated" else None
    base = given.point if given else None
    somas = segment_somas(specimen.mesh, settings, base, details=specimen.details)
    return as_result(somas, given)

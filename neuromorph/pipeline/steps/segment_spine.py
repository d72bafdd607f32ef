"""Cutting the spines from one dendrite."""

from neuromorph.pipeline.steps.specimen import Base, Product, Result, Specimen
from neuromorph.report.spine_colours import coloured_by_spine
from neuromorph.settings.root import Settings
from neuromorph.spine.detect import detect_spines


def step(specimen: Specimen, settings: Settings) -> Result:
    """Each spine with its base, the tables of positions and density, and a mesh to check."""
    dendrite = detect_spines(specimen.mesh, settings)
    described = zip(dendrite.spines, dendrite.spine_details(specimen.name), strict=True)
    return Result(
        tuple(
            Product(s.mesh, Base(s.base, s.base_source), f"/spine_{number}", s.notes, details)
            for number, (s, details) in enumerate(described, start=1)
        ),
        checks={"spines": coloured_by_spine(dendrite)},
        rows={"spines": dendrite.spine_rows(specimen.name), "dendrites": [dendrite.row]},
        warnings=dendrite.notes,
    )

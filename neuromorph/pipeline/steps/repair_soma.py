"""Repairing one neuron."""

from typing import Any

from trimesh import Trimesh

from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.poisson import require_engine
from neuromorph.pipeline.steps.siblings import ranked
from neuromorph.pipeline.steps.specimen import Product, Result, Specimen
from neuromorph.report.heat import heat_mesh
from neuromorph.settings.root import Settings
from neuromorph.soma.painting import vertex_occlusions
from neuromorph.soma.repair import Neuron, Repair, repair_neurons

REBUILT = "the surface was in tatters and was rebuilt as a whole; fine dendrites may be lost"


def step(specimen: Specimen, settings: Settings) -> Result:
    """One closed, outward surface for each cell in the specimen."""
    require_engine(settings.repair.engine)
    repair = repair_neurons(specimen.mesh, settings.repair)
    products = [
        Product(
            neuron.mesh,
            warnings=repair_notes(repair, neuron, settings),
            details=repair_details(repair, neuron),
        )
        for neuron in repair.neurons
    ]
    return Result(ranked(products, specimen.base, "cell"), _checks(specimen, settings))


def repair_notes(repair: Repair, neuron: Neuron, settings: Settings) -> tuple[str, ...]:
    """What a user should know of a repair, beyond its having closed holes and cavities."""
    forced = neuron.rebuilt and settings.repair.rebuild == "auto"
    return (*repair.changes.notes, *[REBUILT] * forced)


def repair_details(repair: Repair, neuron: Neuron) -> dict[str, Any]:
    """What was dropped and closed, for the sidecar."""
    return {
        "repaired": True,
        **repair.changes.counts(),
        "dropped_pieces": repair.dropped_pieces,
        "closed_holes": neuron.holes,
        "closed_cavities": neuron.cavities,
        "rebuilt": neuron.rebuilt,
        "volume": volume(neuron.mesh),
    }


def _checks(specimen: Specimen, settings: Settings) -> dict[str, Trimesh]:
    if not settings.repair.checks:
        return {}
    damaged = clean(specimen.mesh).mesh
    return {"occlusion": heat_mesh(damaged, 1 - vertex_occlusions(damaged, settings.repair.rays))}

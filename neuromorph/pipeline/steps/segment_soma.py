"""Cutting the somas out of one neuron."""

import numpy as np
from trimesh import Trimesh

from neuromorph.mesh.geometry import lengths, volume
from neuromorph.mesh.union import together
from neuromorph.pipeline.steps.repair_soma import repair_notes
from neuromorph.pipeline.steps.siblings import ranked
from neuromorph.pipeline.steps.specimen import Base, Product, Result, Specimen
from neuromorph.report.heat import heat_mesh
from neuromorph.settings.root import Settings
from neuromorph.soma.painting import vertex_diameters
from neuromorph.soma.repair import repair_neurons
from neuromorph.soma.segment import Soma, segment_somas

# Below this confidence the pole is worth a look.
SURE = 0.75
NO_DENDRITE = "no dendrite shows where the apical pole is, so the base is the narrower end"
UNSURE = "the apical pole is unsure (confidence {:.2f}), as another dendrite looks much the same"
FAR_POINT = "the given base lies {:.1f} µm from the soma; check its frame and --units"
WAIST = "the soma has a waist, and may be two that touch"


def step(specimen: Specimen, settings: Settings) -> Result:
    """Each soma of the specimen, closed, with its apical pole as its base."""
    neurons, notes = _sound_neurons(specimen, settings)
    somas = segment_somas(neurons, settings.segment, settings.repair.engine)
    given = specimen.base if specimen.base and specimen.base.source != "estimated" else None
    owner = min(somas, key=lambda soma: _gap(soma, given)) if given else None
    products = [_product(soma, given if soma is owner else None, notes) for soma in somas]
    return Result(ranked(products, given, "soma"), _checks(neurons, somas, settings))


def _sound_neurons(specimen: Specimen, settings: Settings) -> tuple[Trimesh, tuple[str, ...]]:
    """The closed cells of the specimen as one mesh. What has not been repaired yet is so now."""
    if specimen.details.get("repaired") and _is_as_repaired(specimen):
        return specimen.mesh, ()
    repair = repair_neurons(specimen.mesh, settings.repair)
    notes = (note for cell in repair.neurons for note in repair_notes(repair, cell, settings))
    return together([cell.mesh for cell in repair.neurons]), tuple(dict.fromkeys(notes))


def _is_as_repaired(specimen: Specimen) -> bool:
    """Whether the mesh still has the volume that its sidecar states, and so was not edited."""
    return bool(np.isclose(volume(specimen.mesh), specimen.details.get("volume", 0), rtol=1e-4))


def _product(soma: Soma, given: Base | None, notes: tuple[str, ...]) -> Product:
    pole = soma.pole
    details = {
        "volume": volume(soma.mesh),
        "girth": soma.girth,
        "cut_diameter": soma.level,
        "apical_pole": pole.point.tolist(),
        "apical_confidence": round(pole.confidence, 3),
    }
    base = Base(pole.point, "apical" if pole.confidence else "estimated")
    warnings = (*notes, *[WAIST] * soma.has_waist, *_base_notes(soma, given))
    return Product(soma.mesh, base, warnings=warnings, details=details)


def _base_notes(soma: Soma, given: Base | None) -> tuple[str, ...]:
    if given:
        gap = _gap(soma, given)
        return (FAR_POINT.format(gap),) if gap > soma.girth else ()
    confidence = soma.pole.confidence
    doubt = UNSURE.format(confidence) if confidence else NO_DENDRITE
    return (f"{doubt}; set it with --points",) if confidence < SURE else ()


def _gap(soma: Soma, base: Base) -> float:
    return float(lengths(np.asarray(soma.mesh.vertices) - base.point).min())


def _checks(neurons: Trimesh, somas: list[Soma], settings: Settings) -> dict[str, Trimesh]:
    if not settings.segment.checks:
        return {}
    diameters = vertex_diameters(neurons, settings.segment.rays)
    return {"diameter": heat_mesh(neurons, diameters / somas[0].girth)}

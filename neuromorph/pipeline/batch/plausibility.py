"""Noticing a mesh whose size suggests the wrong unit, or a base that is far from it."""

import numpy as np
from trimesh import Trimesh

from neuromorph.mesh.geometry import area, volume
from neuromorph.pipeline.steps.specimen import Specimen
from neuromorph.settings.root import MICRONS_PER_UNIT

# The longest side of the bounding box in µm, with room for confocal stretch.
USUAL_SIZES = {
    "spine": (0.1, 20.0),
    "soma": (4.0, 150.0),
    "neuron": (4.0, 3000.0),
    "dendrite": (2.0, 1500.0),
}


def size_of(mesh: Trimesh) -> float:
    """The longest side of the box around the faces."""
    used = np.zeros(len(mesh.vertices), dtype=bool)
    used[mesh.faces] = True
    return float(np.ptp(np.asarray(mesh.vertices)[used], axis=0).max())


def likely_unit(size: float, what: str) -> str | None:
    """The first of um, nm and mm in which `size` is usual for a spine, soma, neuron or dendrite."""
    low, high = USUAL_SIZES[what]
    fitting = (unit for unit, scale in MICRONS_PER_UNIT.items() if low <= size * scale <= high)
    return next(fitting, None)


def guess_unit(mesh: Trimesh) -> str | None:
    """The unit in which a mesh could be some part of a neuron."""
    # A spine in nm is as long as a neuron in µm, but far thicker.
    width = 6 * abs(volume(mesh)) / area(mesh)
    low, high = USUAL_SIZES["spine"][0], USUAL_SIZES["neuron"][1]
    size, widest = size_of(mesh), USUAL_SIZES["soma"][1]
    scales = MICRONS_PER_UNIT.items()
    return next((u for u, f in scales if low <= size * f <= high and width * f < widest), None)


def doubts_about(specimen: Specimen, what: str | None) -> tuple[str, ...]:
    """Warnings about a specimen that should show `what`; None is anything."""
    size = size_of(specimen.mesh)
    doubts = [_size_doubt(size, what), _base_doubt(specimen, size)]
    return tuple(filter(None, doubts))


def _size_doubt(size: float, what: str | None) -> str | None:
    kinds = [what] if what else ["neuron", "spine"]
    if not size or any(likely_unit(size, kind) == "um" for kind in kinds):
        return None
    unit = likely_unit(size, kinds[0])
    advice = f"if it is in {unit}, give --units {unit}" if unit else "check --units"
    if what in ("soma", "neuron") and likely_unit(size, "spine") == "um":
        advice = "if it is a spine, give --kind spine, and otherwise check --units"
    small_or_large = "small" if size < USUAL_SIZES[kinds[0]][0] else "large"
    return f"{_rounded(size)} µm across is {small_or_large} for a {kinds[0]}; {advice}"


def _base_doubt(specimen: Specimen, size: float) -> str | None:
    if specimen.base is None:
        return None
    gap = np.linalg.norm(specimen.mesh.vertices - specimen.base.point, axis=1).min()
    if gap <= 2 * size:
        return None
    return (
        f"its base is {_rounded(gap)} µm away; check that points and meshes share unit and origin"
    )


def _rounded(length: float) -> str:
    return f"{length:,.0f}" if length >= 100 else f"{length:.3g}"

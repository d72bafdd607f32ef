"""Noticing a mesh whose size suggests the wrong unit, or a base that is far from it."""

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import area, volume
from neuromorph.settings.root import MICRONS_PER_UNIT

# The longest side of the bounding box in µm, with room for confocal stretch.
USUAL_SIZES = {
    "spine": (0.1, 20.0),
    "soma": (4.0, 150.0),
    "neuron": (4.0, 3000.0),
    "dendrite": (2.0, 1500.0),
}
# Whatever is this many times longer than thick is made of neurites, and is no spine.
SLENDER = 40
# A mesh of neurites is at least this thick, in µm, by `thickness_of`: a tube 0.2 µm wide.
THINNEST_NEURITES = 0.3
UNKNOWN_UNIT = "give the µm per unit with --units, such as the voxel size if it is in voxels"


def size_of(mesh: Trimesh) -> float:
    """The longest side of the box around the faces."""
    used = np.zeros(len(mesh.vertices), dtype=bool)
    used[mesh.faces] = True
    return float(np.ptp(np.asarray(mesh.vertices)[used], axis=0).max())


def thickness_of(mesh: Trimesh) -> float:
    """The diameter of the ball that has the mesh's ratio of volume to area."""
    return 6 * abs(volume(mesh)) / (area(mesh) or 1.0)


def likely_unit(mesh: Trimesh, what: str | None = None) -> str | None:
    """The first of um, nm and mm in which the mesh could be a spine, soma, neuron or dendrite.

    With None for `what` it may be any of them. Meshes from electron microscopy are often in voxels
    of 4 to 40 nm; one that would be too thin in nm has no likely unit.
    """
    low, high = USUAL_SIZES[what] if what else (USUAL_SIZES["spine"][0], USUAL_SIZES["neuron"][1])
    size, thickness = size_of(mesh), thickness_of(mesh)
    for unit, scale in MICRONS_PER_UNIT.items():
        # A spine in nm is as long as a neuron in µm, but far thicker.
        too_thick = thickness * scale > USUAL_SIZES["soma"][1]
        too_thin = size > SLENDER * thickness and thickness * scale < THINNEST_NEURITES
        if low <= size * scale <= high and not too_thick and (unit == "um" or not too_thin):
            return unit
    return None


def unit_advice(unit: str | None) -> str:
    """What to do about a mesh that is not in µm. No shape can tell nm from voxels of a few nm."""
    if unit == "nm":
        return "if it is in nm, give --units nm, and if in voxels, their size in µm"
    return "if it is in mm, give --units mm" if unit == "mm" else UNKNOWN_UNIT


def size_doubts(mesh: Trimesh, what: str | None, base: Floats | None = None) -> tuple[str, ...]:
    """Warnings about a mesh in µm that should show `what`, and its base. None is anything."""
    size = size_of(mesh)
    doubts = [_size_doubt(mesh, size, what), _base_doubt(mesh, size, base)]
    return tuple(filter(None, doubts))


def _is_usual(size: float, what: str) -> bool:
    return USUAL_SIZES[what][0] <= size <= USUAL_SIZES[what][1]


def _size_doubt(mesh: Trimesh, size: float, what: str | None) -> str | None:
    kinds = [what] if what else ["neuron", "spine"]
    if not size or any(_is_usual(size, kind) for kind in kinds):
        return None
    advice = unit_advice(likely_unit(mesh, kinds[0]))
    if what in ("soma", "neuron") and _is_usual(size, "spine"):
        advice = "if it is a spine, give --kind spine, and otherwise check --units"
    small_or_large = "small" if size < USUAL_SIZES[kinds[0]][0] else "large"
    return f"{_rounded(size)} µm across is {small_or_large} for a {kinds[0]}; {advice}"


def _base_doubt(mesh: Trimesh, size: float, base: Floats | None) -> str | None:
    if base is None:
        return None
    gap = np.linalg.norm(mesh.vertices - base, axis=1).min()
    if gap <= 2 * size:
        return None
    return (
        f"its base is {_rounded(gap)} µm away; check that points and meshes share unit and origin"
    )


def _rounded(length: float) -> str:
    return f"{length:,.0f}" if length >= 100 else f"{length:.3g}"

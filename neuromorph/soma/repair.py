"""Repairing neurons: what light cannot reach is damage (Luengo-Sanchez 2019, section 7.2.1).

The thesis rebuilds the whole surface by Poisson. Here the sound surface stays as it is: a wound
with a plain mouth gets a lid, a ragged one a plug, and only a cell in tatters is rebuilt.
"""

from dataclasses import dataclass

import numpy as np
from trimesh import Trimesh

from neuromorph.arrays import Ints
from neuromorph.errors import InputError
from neuromorph.mesh.clean import Changes, clean
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.lids import rims_of, with_lids
from neuromorph.mesh.manifold import make_manifold
from neuromorph.mesh.topology import sides_of, submesh
from neuromorph.settings.soma import RepairSettings
from neuromorph.soma.cells import Cell, find_cells
from neuromorph.soma.darkness import find_darkness
from neuromorph.soma.plugs import plugged
from neuromorph.soma.rebuild import rebuilt
from neuromorph.soma.wounds import find_wounds

# A rim with a smaller radius than this, µm, gets a lid whatever its shape.
SMALL_RIM = 1.5
# A mesh thinner than this share of its width is a sheet.
THINNEST = 1e-5


@dataclass(frozen=True)
class Neuron:
    """One closed, outward `mesh`, with the `holes` and `cavities` closed, or else `rebuilt`."""

    mesh: Trimesh
    holes: int = 0
    cavities: int = 0
    rebuilt: bool = False


@dataclass(frozen=True)
class Repair:
    """The `neurons` of a mesh, the largest first, and what was left out of them."""

    neurons: tuple[Neuron, ...]
    changes: Changes
    dropped_pieces: int


def repair_neurons(mesh: Trimesh, settings: RepairSettings) -> Repair:
    """Make one closed, outward surface of each cell in a mesh as it was read, in µm."""
    cleaned = clean(mesh)
    _refuse_flat(cleaned.mesh)
    cells = find_cells(make_manifold(cleaned.mesh))
    neurons = tuple(neuron for cell in cells.cells for neuron in _repaired(cell, settings))
    return Repair(neurons, cleaned.changes, cells.dropped_pieces)


def _repaired(cell: Cell, settings: RepairSettings) -> list[Neuron]:
    if cell.pieces == 1 and settings.rebuild == "auto" and (neuron := _mended(cell.mesh, settings)):
        return [neuron]
    # Cells that hung together by a thread come apart in a rebuild.
    bodies = find_cells(rebuilt(cell.mesh, settings.resolution, settings)).cells
    return [Neuron(body.mesh, rebuilt=True) for body in bodies]


def _mended(mesh: Trimesh, settings: RepairSettings) -> Neuron | None:
    """A connected surface with its holes and wounds closed, or None if a hole is too ragged."""
    sides = sides_of(mesh.faces)
    rims = rims_of(mesh) if (sides.sharing == 1).any() else []
    if not all(rim.is_plain or rim.radius < SMALL_RIM for rim in rims):
        return None
    if rims:
        mesh = _outward(with_lids(mesh, rims))
        sides = sides_of(mesh.faces)
    darkness = find_darkness(mesh, sides, settings.rays)
    wounds = find_wounds(mesh, sides, darkness, settings.smallest_cavity)
    healed = _with_lids_on(mesh, wounds.plain)
    if wounds.ragged:
        healed = plugged(healed, [submesh(mesh, faces) for faces in wounds.ragged], settings)
    return Neuron(healed, len(rims), len(wounds.plain) + len(wounds.ragged))


def _with_lids_on(mesh: Trimesh, wounds: tuple[Ints, ...]) -> Trimesh:
    if not wounds:
        return mesh
    sound = submesh(mesh, np.delete(np.arange(len(mesh.faces)), np.concatenate(wounds)))
    return with_lids(sound, rims_of(sound))


def _outward(mesh: Trimesh) -> Trimesh:
    return mesh if volume(mesh) > 0 else Trimesh(mesh.vertices, mesh.faces[:, ::-1], process=False)


def _refuse_flat(mesh: Trimesh) -> None:
    spread = np.linalg.eigvalsh(np.cov(np.asarray(mesh.vertices).T))
    if spread[0] <= THINNEST**2 * spread[-1]:
        raise InputError("the mesh is flat and encloses no volume. Export the whole surface.")

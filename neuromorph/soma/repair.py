"""Repairing neurons: what light cannot reach is damage (Luengo-Sanchez 2019, section 7.2.1).

The thesis rebuilds the whole surface by Poisson. Here the sound surface stays as it is: a wound
with a plain mouth gets a lid, a ragged one a plug, and only a cell in tatters is rebuilt.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from trimesh import Trimesh

from neuromorph.arrays import Ints, as_point, require_mesh
from neuromorph.errors import InputError
from neuromorph.mesh.clean import Changes, Cleaned, clean
from neuromorph.mesh.geometry import volume
from neuromorph.mesh.lids import rims_of, with_lids
from neuromorph.mesh.manifold import fill_holes, make_manifold
from neuromorph.mesh.poisson import require_engine
from neuromorph.mesh.rays import Scene
from neuromorph.mesh.topology import sides_of, submesh
from neuromorph.settings.root import Settings, as_settings
from neuromorph.settings.soma import RepairSettings
from neuromorph.soma.cells import Cell, find_cells
from neuromorph.soma.checks import doubts, paint_light, share_lost, share_walled_in
from neuromorph.soma.rebuild import plugged, rebuilt
from neuromorph.soma.results import Solid, ranked
from neuromorph.soma.wounds import find_wounds

# A rim with a smaller radius than this, µm, gets a lid whatever its shape.
SMALL_RIM = 1.5
# A mesh thinner than this share of its width is a sheet.
THINNEST = 1e-5
REBUILT = "the surface was in tatters and was rebuilt as a whole; fine dendrites may be lost"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Neuron(Solid):
    """A repaired cell, with the `holes` and `cavities` that were closed, or else `rebuilt`.

    `invented` is the share of its volume that closing them added, where that is known exactly.
    If the mesh held several cells, the first one has the rest as `others`.
    """

    holes: int = 0
    cavities: int = 0
    rebuilt: bool = False
    invented: float | None = None
    others: tuple["Neuron", ...] = ()

    @property
    def cells(self) -> tuple["Neuron", ...]:
        """This cell and the others."""
        return (self, *self.others)


def repair_neuron(
    mesh: Trimesh, settings: Settings | RepairSettings | None = None, base: ArrayLike | None = None
) -> Neuron:
    """Make one closed, outward surface of a neuron, as `neuromorph repair` does.

    Parameters
    ----------
    mesh
        The neuron, in µm. It may be open, in pieces, and have cavities.
    settings
        All the settings, or their section `repair`.
    base
        A point, (x, y, z), that is passed on to the cell nearest to it.

    Returns
    -------
    Neuron
        The largest cell, or the one with the base: its `mesh`, and any warnings as `notes`.
        Further cells in the same mesh are its `others`.

    Examples
    --------
    >>> from trimesh import Trimesh
    >>> from trimesh.creation import icosphere
    >>> ball = icosphere(radius=5)
    >>> neuron = repair_neuron(Trimesh(ball.vertices, ball.faces[1:]))
    >>> neuron.holes, neuron.mesh.is_watertight
    (1, True)
    """
    require_mesh(mesh)
    point = None if base is None else as_point(base, "base")
    chosen = as_settings(settings).repair
    require_engine(chosen.engine)
    cleaned = clean(mesh)
    first, *others = ranked(_checked(repair_cells(cleaned, chosen), cleaned.mesh), point, "cell")
    checks = {"occlusion": paint_light(cleaned.mesh, chosen.rays)} if chosen.checks else {}
    return replace(first, others=tuple(others), checks=checks)


def repair_cells(cleaned: Cleaned, settings: RepairSettings) -> list[Neuron]:
    """One closed, outward surface for each cell in a cleaned mesh, the largest first."""
    _refuse_flat(cleaned.mesh)
    cells = find_cells(make_manifold(cleaned.mesh))
    neurons = [neuron for cell in cells.cells for neuron in _repaired(cell, settings)]
    return [_described(n, cleaned.changes, cells.dropped_pieces, settings) for n in neurons]


def _checked(neurons: list[Neuron], original: Trimesh) -> list[Neuron]:
    """The neurons with the figures and warnings of their checks."""
    scenes = [Scene(neuron.mesh) for neuron in neurons]
    lost, checked = round(share_lost(original, scenes), 3), []
    for neuron, scene in zip(neurons, scenes, strict=True):
        invented = neuron.invented
        if invented is None:
            invented = 1 - share_walled_in(neuron.mesh, scene, original)
        details = {
            **neuron.details,
            "invented_share": round(invented, 3),
            "lost_surface": lost,
            "crossing_faces": scene.crossings(),
        }
        notes = (*neuron.notes, *doubts(details, neuron.mesh))
        checked.append(replace(neuron, details=details, notes=notes))
    return checked


def _described(neuron: Neuron, changes: Changes, dropped: int, settings: RepairSettings) -> Neuron:
    forced = neuron.rebuilt and settings.rebuild == "auto"
    details = {
        "repaired": True,
        **changes.counts(),
        "dropped_pieces": dropped,
        "closed_holes": neuron.holes,
        "closed_cavities": neuron.cavities,
        "rebuilt": neuron.rebuilt,
        "volume": neuron.volume,
    }
    return replace(neuron, notes=(*changes.notes, *[REBUILT] * forced), details=details)


def _repaired(cell: Cell, settings: RepairSettings) -> list[Neuron]:
    if cell.pieces == 1 and settings.rebuild == "auto" and (neuron := _mended(cell.mesh, settings)):
        return [neuron]
    # Cells that hung together by a thread come apart in a rebuild.
    bodies = find_cells(rebuilt(cell.mesh, settings.resolution, settings)).cells
    return [Neuron(mesh=body.mesh, rebuilt=True) for body in bodies]


def _mended(mesh: Trimesh, settings: RepairSettings) -> Neuron | None:
    """A connected surface with its holes and wounds closed, or None if a hole is too ragged."""
    sides = sides_of(mesh.faces)
    rims = rims_of(mesh) if (sides.sharing == 1).any() else []
    if not all(rim.is_plain or rim.radius < SMALL_RIM for rim in rims):
        return None
    closed = _outward(with_lids(mesh, rims)) if rims else mesh
    wounds = find_wounds(closed, sides_of(closed.faces) if rims else sides, settings)
    healed = _with_lids_on(closed, wounds.plain)
    if wounds.ragged:
        healed = plugged(healed, [submesh(closed, faces) for faces in wounds.ragged], settings)
    cavities = len(wounds.plain) + len(wounds.ragged)
    before = abs(volume(fill_holes(mesh) if rims else mesh))
    held = volume(healed) if rims or cavities else before
    return Neuron(
        mesh=healed, holes=len(rims), cavities=cavities, invented=max(0.0, 1 - before / held)
    )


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

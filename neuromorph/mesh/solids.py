"""The surface and the volume by which a mesh, as it was read, is compared with another."""

from dataclasses import dataclass

from trimesh import Trimesh

from neuromorph.errors import InputError
from neuromorph.mesh.clean import clean
from neuromorph.mesh.geometry import area, volume
from neuromorph.mesh.manifold import closed_surface
from neuromorph.mesh.topology import is_closed, piece_labels, submesh

# A mesh that holds less than this share of its area to the power 3/2 is flat. A ball holds 0.09.
FLAT = 1e-9


@dataclass(frozen=True)
class Solid:
    """A `surface` to measure distances to, its `volume`, and `notes` on how they were had."""

    surface: Trimesh
    volume: float
    notes: tuple[str, ...]


def solid_of(mesh: Trimesh, *, all_pieces: bool = False) -> Solid:
    """The largest piece of a mesh as it was read, or all of it, whichever way it is wound."""
    surface, notes = clean(mesh).mesh, []
    pieces = piece_labels(surface)
    if pieces.any() and not all_pieces:
        surface = submesh(surface, pieces == 0)
        notes.append(f"only the largest of its {pieces.max() + 1} pieces is compared")
    # Cleaning turns bubbles outward, which would add their volume and not take it away.
    held = abs(volume(mesh if all_pieces and is_closed(mesh) else closed_surface(surface)))
    if not is_closed(surface):
        notes.append("it is open, so its volume is that with the holes capped")
    if held <= FLAT * area(surface) ** 1.5:
        raise InputError("the mesh is flat and encloses no volume. Export the whole surface.")
    return Solid(surface, held, tuple(notes))

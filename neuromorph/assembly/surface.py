"""A cell as one closed surface, with the part that each face belongs to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from trimesh import Trimesh

from neuromorph.arbor.tree import NO_PARENT
from neuromorph.arrays import Floats, Ints
from neuromorph.assembly.body import Body
from neuromorph.assembly.density import APICAL, AXON, BASAL, compartment_of
from neuromorph.assembly.spines import PlacedSpine
from neuromorph.errors import InputError
from neuromorph.mesh.geometry import face_areas, gather, lengths, unit, volume
from neuromorph.mesh.labelled_union import Labelled, labelled_union
from neuromorph.mesh.topology import piece_labels, submesh
from neuromorph.mesh.tubes import tubes
from neuromorph.settings.root import Settings
from neuromorph.spine.profile import stalk_length

PARTS = ("soma", BASAL, APICAL, AXON, "neck", "head")
NECK, HEAD = PARTS.index("neck"), PARTS.index("head")
# µm. Removing a sliver may shift the surface by this much.
TOLERANCE = 0.015
# µm. A stem's tube starts this far inside the soma, and one radius more.
STEM_DEPTH = 0.3
# About how many faces a µm of shaft has, and a spine at resolution 0.
SHAFT_FACES, SPINE_FACES = 80, 420


@dataclass(frozen=True, eq=False)
class CellSurface:
    """A closed `mesh`. `faces` has each face's `part`, and its `spine`, from 1, or 0 for none."""

    mesh: Trimesh
    faces: pd.DataFrame
    notes: tuple[str, ...]


def cell_surface(body: Body, spines: Sequence[PlacedSpine]) -> CellSurface:
    """The outer surface of the soma, the shafts and the spines, which are numbered in order."""
    mesh, labels = labelled_union(list(cell_solids(body, spines)), TOLERANCE)
    piece = piece_labels(mesh)
    notes = tuple(_loose_notes(mesh, piece))
    mesh, labels = submesh(mesh, piece == 0), labels[piece == 0]
    if loops := (2 - len(mesh.vertices) + len(mesh.faces) // 2) // 2:
        notes += (
            f"parts that touch are joined in the mesh, making {loops} loops "
            "that the NEURON model does not have",
        )
    numbers, parts = np.divmod(labels, len(PARTS))
    faces = pd.DataFrame({"part": pd.Categorical.from_codes(parts, PARTS), "spine": numbers})
    return CellSurface(mesh, faces.rename_axis("face"), notes)


def cell_solids(body: Body, spines: Sequence[PlacedSpine]) -> Iterator[Labelled]:
    """The solids that make up a cell. A label is a part, plus `len(PARTS)` times the spine."""
    yield _whole(body.soma.mesh, 0)
    for shaft in body.shafts:
        points, radii = shaft.points, shaft.radii
        if shaft.parent == NO_PARENT:
            inward = body.soma.centre - points[0]
            depth = min(STEM_DEPTH + radii[0], lengths(inward))
            points = np.vstack([points[0] + depth * unit(inward), points])
            radii = np.append(radii[0], radii)
        for tube in tubes(points, radii):
            yield _whole(tube, PARTS.index(compartment_of(shaft.kind)))
    for number, spine in enumerate(spines, start=1):
        for vertices, faces in spine.solids:
            yield Labelled(vertices, faces, number * len(PARTS) + _parts(spine, vertices, faces))


def check_size(body: Body, spines: int, settings: Settings) -> None:
    """Refuse a cell whose surfaces would be past the limit on faces, before any is made."""
    length, most = sum(branch.length for branch in body.branches), settings.limits.faces
    faces = round(length * SHAFT_FACES + spines * SPINE_FACES * 4**settings.assemble.resolution)
    if faces > most:
        raise InputError(
            f"it would have about {faces:,} faces, past the limit of {most:,}. "
            "Check --units and --density, or raise it with --set limits.faces=N."
        )


def _whole(mesh: Trimesh, part: int) -> Labelled:
    return Labelled(
        np.asarray(mesh.vertices), np.asarray(mesh.faces), np.full(len(mesh.faces), part)
    )


def _parts(spine: PlacedSpine, vertices: Floats, faces: Ints) -> Ints:
    """Neck or head, for each face, by its distance from the base."""
    reach = np.hypot(stalk_length(spine.measures), spine.measures["neck_width"] / 2)
    middles = gather(vertices, faces).mean(axis=1)
    return np.where(lengths(middles - spine.base) <= reach, NECK, HEAD)


def _loose_notes(mesh: Trimesh, piece: Ints) -> Iterator[str]:
    """Pockets closed in between solids are filled without a word, but not so a lost solid."""
    others = (piece == label for label in range(1, int(piece.max()) + 1))
    lost = [faces for faces in others if volume(submesh(mesh, faces)) > TOLERANCE**3]
    if lost:
        area = face_areas(mesh)[np.any(lost, axis=0)].sum()
        yield f"{len(lost)} pieces, of {area:.3g} µm², miss the cell and are not in the mesh"

"""Uniting many solids into one surface that is free of crossings and knows each face's origin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from manifold3d import Manifold, Mesh64, OpType
from trimesh import Trimesh

from neuromorph.arrays import Bools, Floats, Ints
from neuromorph.errors import InputError
from neuromorph.mesh.crossings import crossing_faces
from neuromorph.mesh.geometry import gather
from neuromorph.mesh.slivers import GONE, without_slivers

# Crossings are sought in blocks of about so many faces, which keeps the search linear in time.
BLOCK_FACES = 4000
# Where removing slivers made faces cross, it is tried again with this share of the leeway.
CAUTION = 0.5
TRIES = 20
# Each vertex is then nudged by up to this share of its leeway. The pieces of a face that a seam
# cut up lie in one plane, where other programs' tests for crossings go wrong.
NUDGE = 0.02


@dataclass(frozen=True, eq=False)
class Labelled:
    """A closed, outward surface, (v, 3) and (f, 3), with a label of 0 or more a face, (f,)."""

    vertices: Floats
    faces: Ints
    labels: Ints


def labelled_union(solids: Sequence[Labelled], tolerance: float) -> tuple[Trimesh, Ints]:
    """The surface of a union, free of crossings, and the label that each of its faces came with.

    Slivers are removed wherever that shifts the surface by no more than `tolerance`.
    """
    union = _union(solids)
    leeway, cleared = np.full(len(union.vertices), tolerance), np.full_like(union.faces, GONE)
    nudges = np.random.default_rng(0).uniform(-NUDGE, NUDGE, union.vertices.shape)
    for _ in range(TRIES):
        vertices = union.vertices + leeway[:, None] * nudges
        faces, labels = without_slivers(union.vertices, union.faces, union.labels, leeway)
        kept = np.flatnonzero(faces[:, 0] != GONE)
        is_new = (faces != cleared).any(axis=1)
        crossing = kept[_crossing_in_blocks(vertices, faces[kept], is_new[kept])]
        if not len(crossing):
            return Trimesh(vertices, faces[kept], process=False), labels[kept]
        # The vertices that were merged away there are among those of the union's own faces.
        is_near = np.isin(union.faces, faces[crossing]).any(axis=1)
        leeway[union.faces[is_near]] *= CAUTION
        cleared = np.where(np.isin(faces, union.faces[is_near]), GONE, faces)
    place = ", ".join(f"{x:.1f}" for x in union.vertices[faces[crossing[0], 0]])
    raise InputError(f"the surface passes through itself at ({place}). Try another --seed.")


def _union(solids: Sequence[Labelled]) -> Labelled:
    origin = solids[0].vertices.mean(axis=0)
    first = Manifold.reserve_ids(1 + max(int(solid.labels.max()) for solid in solids))
    parts = [_in_runs(solid, origin, first) for solid in solids]
    mesh = Manifold.batch_boolean(parts, OpType.Add).to_mesh64()
    sizes = np.diff(np.array(mesh.run_index, dtype=int)) // 3
    labels = np.repeat(np.array(mesh.run_original_id, dtype=int) - first, sizes)
    return Labelled(mesh.vert_properties[:, :3] + origin, np.array(mesh.tri_verts, int), labels)


def _in_runs(solid: Labelled, origin: Floats, first: int) -> Manifold:
    """The solid with its faces in runs of one label, whose ids Manifold carries through a union."""
    labels, counts = np.unique(solid.labels, return_counts=True)
    faces = solid.faces[np.argsort(solid.labels, kind="stable")].astype(np.uint64)
    starts = np.append(0, 3 * np.cumsum(counts)).astype(np.uint64)
    ids = (first + labels).astype(np.uint32)
    return Manifold(Mesh64(solid.vertices - origin, faces, run_index=starts, run_original_id=ids))


def _crossing_in_blocks(vertices: Floats, faces: Ints, is_suspect: Bools) -> Bools:
    """`crossing_faces` round the suspects, (f,), of a mesh that is halved until it is small."""
    a, b, c = (gather(vertices, corner) for corner in faces.T)
    low, high = np.minimum(np.minimum(a, b), c).T.copy(), np.maximum(np.maximum(a, b), c).T.copy()
    crossing, blocks = np.zeros(len(faces), dtype=bool), [np.arange(len(faces))]
    while blocks:
        block = blocks.pop()
        sample = low[:, block[:: 1 + len(block) // 500]]
        axis = int(np.ptp(sample, axis=1).argmax())
        cut = np.median(sample[axis])
        halves = [block[low[axis, block] <= cut], block[high[axis, block] >= cut]]
        if len(block) > BLOCK_FACES and max(map(len, halves)) < 0.9 * len(block):
            blocks += [half for half in halves if is_suspect[half].any()]
        else:
            used, own = np.unique(faces[block], return_inverse=True)
            crossing[block[crossing_faces(vertices[used], own.reshape(-1, 3))]] = True
    return crossing

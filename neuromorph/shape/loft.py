"""From a stack of rings to a cage whose level curves are those rings.

The work is done on *meridians*, (regions + 1, AROUND, 3): `AROUND` lines that each run from the
base, through one point of every ring, to the tip.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.mesh.geometry import cross, lengths, unit
from neuromorph.shape.cage import AROUND
from neuromorph.shape.rings import TIP_LEVEL
from neuromorph.shape.stack import RingStack

SADDLE_ROUNDS = 3
SADDLE_GAIN = 0.7
# A rounded rim is this much lower than a sharp one of the same length.
FOOT_FILL = 0.85
# No foot bulges by more than this share of the straight way from the base to the first ring.
MOST_BULGE = 0.7

_ANGLES = np.linspace(0, 2 * np.pi, AROUND, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_SADDLES = np.array([np.cos(2 * _ANGLES), np.sin(2 * _ANGLES)])
# A shortest path may cross up to three meridians between one ring and the next.
_NEARBY = (np.arange(AROUND)[:, None] + np.arange(-3, 4)) % AROUND
_TRIED_ROLLS = np.linspace(0, np.pi, 8, endpoint=False)


def loft(stack: RingStack) -> Floats:
    """The cage of a stack: a row for each ring, and one halfway through each region."""
    meridians = _meridians(stack, _spokes(stack), stack.major_axes)
    meridians = _saddled(_reaching_past_tip(meridians, stack), stack)
    rows = np.empty((2 * stack.regions - 1, AROUND, 3))
    rows[::2], rows[1::2] = _halfway(meridians), meridians[1:-1]
    rows[0] = _filled_foot(rows[0], meridians)
    return np.vstack([meridians[0, 0], rows.reshape(-1, 3), meridians[-1, 0]])


def with_likely_rolls(stack: RingStack) -> RingStack:
    """The stack with major axes chosen for it, where a table does not give them.

    They do not twist from ring to ring. Level curves are evenly spaced, so their common direction
    is the one that spaces the rings most evenly.
    """
    spokes = _spokes(stack)
    cosine, sine = np.cos(_TRIED_ROLLS)[:, None, None], np.sin(_TRIED_ROLLS)[:, None, None]
    candidates = cosine * spokes[:, 0] + sine * spokes[:, AROUND // 4]
    gaps = lengths(np.diff(_meridians(stack, spokes, candidates), axis=-3))
    return replace(stack, major_axes=candidates[gaps.std(axis=(1, 2)).argmin()])


def _spokes(stack: RingStack) -> Floats:
    """Unit vectors round each ring that do not twist from one to the next: (r, AROUND, 3)."""
    firsts = [stack.major_axes[0]]
    for before, normal in pairwise(stack.normals):
        share = firsts[-1] @ normal / max(1 + before @ normal, 1e-9)
        firsts.append(firsts[-1] - share * (before + normal))
    return _CIRCLE @ np.stack([firsts, cross(stack.normals, np.array(firsts))], axis=1)


def _meridians(stack: RingStack, spokes: Floats, major_axes: Floats) -> Floats:
    """The meridians through flat rings, for one set of major axes or several: (..., r, 3)."""
    along = (spokes @ major_axes[..., None]) * major_axes[..., None, :]
    major, minor = stack.major[:, None, None], stack.minor[:, None, None]
    meridians = np.empty((*major_axes.shape[:-2], stack.regions + 1, AROUND, 3))
    meridians[..., 0, :, :], meridians[..., -1, :, :] = stack.base, stack.tip
    meridians[..., 1:-1, :, :] = stack.centres[:, None] + minor * spokes + (major - minor) * along
    return meridians


def _reaching_past_tip(meridians: Floats, stack: RingStack) -> Floats:
    """The meridians lengthened, since `features` finds the tip just short of the very end."""
    gaps = lengths(np.diff(meridians, axis=0))
    step = stack.tip - stack.centres[-1]
    beyond = (1 - TIP_LEVEL) * gaps.mean(axis=1).sum() / max(gaps[-1].min(), lengths(step))
    return np.concatenate([meridians[:-1], meridians[-1:] + beyond * step])


def _saddled(flat: Floats, stack: RingStack) -> Floats:
    """The meridians with each ring bent into a saddle that is equally far from the base all round.

    The level curves of a flattened shape are saddles, and bending a ring so leaves its fitted
    ellipse as it was. No ring bends farther than its minor semi-axis, or than the next ring lies.
    """
    steps = np.diff(stack.path, axis=0)
    rises = np.einsum("kri,ri->kr", [steps[:-1], steps[1:]], stack.normals)
    room = np.minimum(rises.min(axis=0).clip(0), stack.minor)
    meridians, depths = flat.copy(), np.zeros((len(room), 2))
    for _ in range(SADDLE_ROUNDS):
        depths -= SADDLE_GAIN * 2 / AROUND * _distances(meridians)[:-1] @ _SADDLES.T
        depths = unit(depths) * np.minimum(lengths(depths), room)[:, None]
        meridians[1:-1] = flat[1:-1] + (depths @ _SADDLES)[..., None] * stack.normals[:, None]
    return meridians


def _distances(meridians: Floats) -> Floats:
    """Rough geodesic distances from the base to each ring's points and the tip: (r + 1, AROUND)."""
    distances = [np.zeros(AROUND)]
    for hops in lengths(meridians[1:, :, None] - meridians[:-1, _NEARBY]):
        distances.append((distances[-1][_NEARBY] + hops).min(axis=1))
    return np.array(distances[1:])


def _halfway(meridians: Floats) -> Floats:
    """The middles of cubic arcs through each meridian's points: (regions, AROUND, 3)."""
    # Past either end a meridian goes on as the one opposite, which rounds the ends.
    before, after = np.roll(meridians[[1, -2]], AROUND // 2, axis=1)
    chords = np.diff([before, *meridians, after], axis=0)
    tangents = (unit(chords[1:]) + unit(chords[:-1])) / 2
    tangents[[0, -1]] = unit(tangents[[0, -1]])
    bulges = lengths(chords[1:-1])[..., None] * (tangents[:-1] - tangents[1:]) / 8
    return (meridians[1:] + meridians[:-1]) / 2 + bulges


def _filled_foot(dome: Floats, meridians: Floats) -> Floats:
    """The first row, moved out until the way to the first ring is as long as the other regions.

    Spines and somas are cut off at the base, and the way round a cut's rim is longer. Where the
    first ring is level with the base, the foot comes out hollow, as one cut from a shaft is.
    """
    base, ring = meridians[:2]
    distances = _distances(meridians)
    span = (distances[-1].min() - distances[0].mean()) / (len(distances) - 1)
    chords = ring - base
    outward = unit(cross(np.roll(ring, -1, axis=0) - np.roll(ring, 1, axis=0), chords))
    bulges = np.sqrt(np.maximum(span**2 - lengths(chords) ** 2, 0)) / 2
    bulges = np.minimum(FOOT_FILL * bulges, MOST_BULGE * lengths(chords))
    already = np.einsum("ij,ij->i", dome - base, outward)
    return dome + np.maximum(bulges - already, 0)[:, None] * outward

"""How likely a blob is to be a spine's head: the evidence, and the small network that weighs it.

Lengths are in µm. No piece of evidence depends on the image's gain, offset or number of bits.
`scripts/refit_spine_heads.py` fits the weights, and must be run after any change to the evidence.
"""

import numpy as np
from scipy.special import expit

from neuromorph.arrays import Floats
from neuromorph.imaging import weights
from neuromorph.imaging.patches import HEAD, Feet, Patch
from neuromorph.imaging.volume import Volume
from neuromorph.mesh.geometry import lengths


def confidence(patch: Patch, points: Floats) -> Floats:
    """The chance, (n,), that each of the (n, 3) blobs of a patch is the head of a spine."""
    found = evidence(patch, points)
    inputs = np.column_stack([found[name] for name in weights.EVIDENCE])
    low, high, *layer = np.array([row.split() for row in weights.EVIDENCE.values()], float).T
    offsets, outputs = np.array([weights.OFFSETS.split(), weights.OUTPUTS.split()], float)
    # The network is not asked about values beyond those that it learnt from.
    hidden = np.tanh(inputs.clip(low, high) @ np.transpose(layer) + offsets)
    return expit(hidden @ outputs + weights.OUTPUT_OFFSET)


def evidence(patch: Patch, points: Floats) -> dict[str, Floats]:
    """What speaks for and against a spine's head at each of (n, 3) points, as (n,) by name."""
    feet, noise = patch.neurites.feet(points), patch.noise_at(points)[0]
    peak = np.maximum(patch.excess.at(points), noise)
    return {
        **_strength(patch, points, feet, peak, noise),
        **_position(patch, points, feet),
        **_surroundings(patch, points, feet, peak),
        **_neck(patch, points, feet, peak, noise),
    }


def _strength(
    patch: Patch, points: Floats, feet: Feet, peak: Floats, noise: Floats
) -> dict[str, Floats]:
    blob = np.maximum(patch.blobs.at(points), 0.1 * noise)
    light = np.maximum(patch.image.at(points) - feet.background, peak)
    return {
        "blob_over_noise": np.log(blob / noise),
        "blob_over_clutter": np.log(blob / patch.noise_at(points)[1]),
        "peak_over_noise": np.log(peak / noise),
        "peak_over_shaft": np.log(peak / feet.brightness),
        "share_of_light": peak / light,
        **_curvatures(patch.image, points, feet, light + 2 * noise),
    }


def _curvatures(image: Volume, points: Floats, feet: Feet, light: Floats) -> dict[str, Floats]:
    """How the image itself falls away in the focal plane, which owes nothing to the bare shaft."""
    angles = np.arange(12) * np.pi / 6
    outward = feet.across * np.sign(((points - feet.centre) * feet.across).sum(axis=1))[:, None]
    ways = np.cos(angles)[:, None, None] * outward
    ways += np.sin(angles)[:, None, None] * np.cross(outward, [0, 0, 1])
    ring = (image.at(points + 1.5 * HEAD * ways) - image.at(points)) / light
    ring = np.log(np.clip(1 + ring, 0.1, 10))
    bends = ring[:6] + ring[6:]
    return {
        "weaker_curvature": bends.max(axis=0),
        "stronger_curvature": bends.min(axis=0),
        "inward_rise": ring[6],
    }


def _position(patch: Patch, points: Floats, feet: Feet) -> dict[str, Floats]:
    offsets = points - feet.centre
    aside = np.abs((offsets * feet.across).sum(axis=1))
    over = np.abs((offsets * np.cross(feet.along, feet.across)).sum(axis=1))
    inside = np.minimum(points - patch.image.bounds[0], patch.image.bounds[1] - points)
    return {
        "aside": aside - feet.radius,
        "over": over / feet.depth,
        "radii_out": np.log(np.hypot(aside / feet.radius, over / feet.depth) + 0.3),
        "beyond_wall": np.hypot(aside, over) - feet.radius,
        "from_end": np.minimum(feet.end, 1.5),
        "from_other_shaft": np.minimum(feet.other, 2.0),
        "from_edge": np.minimum((inside * patch.neurites.squash).min(axis=1), 0.5),
        "squash": np.full(len(points), np.log(patch.neurites.squash[2])),
    }


def _surroundings(patch: Patch, points: Floats, feet: Feet, peak: Floats) -> dict[str, Floats]:
    def share(at: Floats) -> Floats:
        return np.clip(patch.excess.at(at) / peak, -1, 2.5)

    squash, offsets = patch.neurites.squash, points - feet.centre
    outward = offsets / np.maximum(lengths(offsets * squash), 0.05)[:, None]
    both = np.array([1, -1])[:, None, None]
    sides, far_sides = (share(points + both * far * feet.along) for far in (0.4, 0.8))
    planes = share(points + both * np.array([0, 0, 0.45]) / squash)
    angles = np.arange(16) * np.pi / 8
    level = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(16)])[:, None]
    # A fibre that passes through the blob shows all along some direction, and its opposite.
    rays = np.min([share(points + far * level) for far in (0.6, 1.0, 1.4, 1.8)], axis=0)
    return {
        "brighter_side": sides.max(axis=0),
        "darker_side": sides.min(axis=0),
        "brighter_far_side": far_sides.max(axis=0),
        "darker_far_side": far_sides.min(axis=0),
        "brighter_plane": planes.max(axis=0),
        "darker_plane": planes.min(axis=0),
        "just_beyond": share(points + 0.4 * outward),
        "beyond": np.max([share(points + far * outward) for far in (0.7, 1.0, 1.3)], axis=0),
        "opposite": share(feet.centre - offsets),
        "longest_ray": rays.max(axis=0),
        "fibre": np.minimum(rays[:8], rays[8:]).max(axis=0),
    }


def _neck(
    patch: Patch, points: Floats, feet: Feet, peak: Floats, noise: Floats
) -> dict[str, Floats]:
    light = neck_light(patch, points, feet)[1]
    return {
        "neck_over_noise": np.arcsinh(light.mean(axis=0) / noise),
        "neck_share": np.clip(light.mean(axis=0) / peak, -1, 2.5),
        "neck_gap": np.clip(light.min(axis=0) / peak, -1, 2.5),
        "neck_over_shaft": np.arcsinh(100 * light.min(axis=0) / feet.brightness),
    }


def neck_light(patch: Patch, points: Floats, feet: Feet) -> tuple[Floats, Floats]:
    """The (n, 3) places on the wall with the best lit way to (n, 3) heads, and that light, (7, n).

    Where no neck shows, the place is the nearest.
    """
    slants = np.array([0, -0.25, 0.25, -0.5, 0.5, -0.8, 0.8])[:, None]
    offsets = points - feet.centre
    offsets -= (offsets * feet.along).sum(axis=1)[:, None] * feet.along
    distance = np.maximum(lengths(offsets), 1e-6)
    wall = feet.centre + offsets * np.minimum(feet.radius / distance, 1)[:, None]
    bases = wall + (slants * np.maximum(distance - feet.radius, 0))[..., None] * feet.along
    shares = np.linspace(0.2, 0.8, 7)[:, None, None, None]
    light = patch.excess.at(bases + shares * (points - bases))
    lit = (light.mean(axis=0) + light.min(axis=0)) / 2
    best = (lit - np.abs(slants) * (0.3 * np.abs(lit) + 0.05 * patch.excess.at(points))).argmax(0)
    rows = np.arange(len(points))
    return bases[best, rows], light[:, best, rows]

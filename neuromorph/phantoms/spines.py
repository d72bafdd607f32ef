"""Generated spines of known size, sound or damaged. Lengths are in µm."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation
from trimesh import Trimesh

from neuromorph.arrays import Floats
from neuromorph.mesh.union import from_manifold3d, to_manifold3d

# Medians of length, head width and neck width, in the range reported for cortical spines.
TYPICAL_SIZES = {
    "mushroom": (1.4, 0.68, 0.2),
    "stubby": (0.7, 0.5, 0.62),
    "thin": (1.9, 0.27, 0.16),
}
# Standard deviation of the logarithm of each size within a class.
SIZE_SPREAD = 0.1
# Steps along a spine's outline, and vertices around it.
OUTLINE_STEPS = 48
SECTIONS = 24
# A gap is cut this far up the neck, and is this share of the neck long.
GAP_POSITION = 0.5
GAP_SHARE = 0.2
# A detached spine has lost this share of its length.
DETACHED_SHARE = 0.2


@dataclass(frozen=True)
class PhantomSpine:
    """A spine with the answers that measuring it should give.

    `base` (3,) is the centre of its foot and `axis` (3,) the direction in which it leaves there.
    `length` runs along the centre line. `condition` is `whole`, `fragmented` or `detached`.
    """

    mesh: Trimesh
    base: Floats
    axis: Floats
    length: float
    head_width: float
    neck_width: float
    neck_length: float
    spine_class: str = "mushroom"
    condition: str = "whole"


def spine(
    length: float, head_width: float, neck_width: float, bend: float = 0.0, detail: int = 1
) -> PhantomSpine:
    """A ball on a tube, standing on the origin along +Z, closed and outward.

    A neck wider than the head gives a stubby, tapering spine. The centre line turns toward +X by
    `bend` radians in all. `detail` multiplies the number of vertices each way.
    """
    outline, neck_length = _outline(length, head_width / 2, neck_width / 2, OUTLINE_STEPS * detail)
    mesh = _revolved(outline, SECTIONS * detail)
    if bend:
        mesh.vertices = _bent(mesh.vertices, length / bend)
    up = np.array([0.0, 0.0, 1.0])
    return PhantomSpine(mesh, np.zeros(3), up, length, head_width, neck_width, neck_length)


def ball_on_tube(detail: int = 1) -> PhantomSpine:
    """The test spine: a ball of radius 0.3 on a tube 0.08 in radius and 0.8 long."""
    ball, tube = 0.3, 0.08
    length = 0.8 + float(np.sqrt(ball**2 - tube**2)) + ball
    return spine(length, 2 * ball, 2 * tube, detail=detail)


def fragmented(whole: PhantomSpine, gap: float | None = None) -> PhantomSpine:
    """The spine with a slice `gap` thick cut out of its neck, as two closed pieces."""
    gap = GAP_SHARE * whole.neck_length if gap is None else gap
    middle = GAP_POSITION * whole.neck_length + float(whole.base @ whole.axis)
    foot = _beyond(whole.mesh, -whole.axis, gap / 2 - middle)
    head = _beyond(whole.mesh, whole.axis, gap / 2 + middle)
    return replace(whole, mesh=foot + head, condition="fragmented")


def detached(whole: PhantomSpine, share: float = DETACHED_SHARE) -> PhantomSpine:
    """The spine without the lowest `share` of its length, closed at the cut."""
    rest = _beyond(whole.mesh, whole.axis, float(whole.base @ whole.axis) + share * whole.length)
    return replace(whole, mesh=rest, condition="detached")


def placed(phantom: PhantomSpine, rotation: Rotation, base: Floats) -> PhantomSpine:
    """The spine turned about its base and then moved to stand on `base`."""
    vertices = rotation.apply(phantom.mesh.vertices - phantom.base) + base
    mesh = Trimesh(vertices, phantom.mesh.faces, process=False)
    return replace(phantom, mesh=mesh, base=base, axis=rotation.apply(phantom.axis))


def random_spine(spine_class: str, rng: np.random.Generator) -> PhantomSpine:
    """A slightly bent and uneven spine of a class in `TYPICAL_SIZES`, standing along +Z.

    The unevenness moves its widths some 10% from the stated ones.
    """
    length, head, neck = TYPICAL_SIZES[spine_class] * rng.lognormal(0, SIZE_SPREAD, 3)
    length = max(length, 1.1 * head)
    phantom = spine(length, head, neck, bend=rng.uniform(0.05, 0.35) * length)
    phantom.mesh.vertices = _uneven(phantom.mesh.vertices, length, rng)
    return replace(phantom, spine_class=spine_class)


def population(count: int, rng: np.random.Generator, damaged: float = 0.15) -> list[PhantomSpine]:
    """Mushroom, stubby and thin spines in turn, each in a random place and direction.

    About the share `damaged` of those with a neck are fragmented or detached.
    """
    classes = list(TYPICAL_SIZES)
    spines = []
    for index in range(count):
        phantom = random_spine(classes[index % len(classes)], rng)
        if phantom.spine_class != "stubby" and rng.random() < damaged:
            phantom = fragmented(phantom) if rng.random() < 0.5 else detached(phantom)
        rotation = Rotation.from_quat(rng.normal(size=4))
        spines.append(placed(phantom, rotation, rng.uniform(0, 20, 3)))
    return spines


def _outline(length: float, head: float, neck: float, steps: int) -> tuple[Floats, float]:
    """(n, 2) radius and height from the base's centre to the tip, and the neck's length."""
    if length <= head + np.sqrt(max(head**2 - neck**2, 0)):
        raise ValueError(f"a spine {length:g} long has no room for a head {2 * head:g} wide")
    start = np.arcsin(neck / head) if neck < head else np.pi / 2
    step = (length + head + neck) / steps
    angles = np.linspace(start, np.pi, max(int(head * (np.pi - start) / step), steps // 3) + 1)
    ball = np.column_stack([head * np.sin(angles), length - head - head * np.cos(angles)])
    corners = np.array([[0, 0], [neck, 0], ball[0]])
    lines = [
        np.linspace(a, b, int(np.ceil(np.linalg.norm(b - a) / step)), endpoint=False)
        for a, b in pairwise(corners)
    ]
    return np.vstack([*lines, ball]), float(ball[0, 1]) if neck < head else 0.0


def _revolved(outline: Floats, sections: int) -> Trimesh:
    """The surface swept about Z by an outline that starts and ends on the axis."""
    radius, height = outline[1:-1].T
    angles = np.linspace(0, 2 * np.pi, sections, endpoint=False)
    x, y = np.outer(radius, np.cos(angles)), np.outer(radius, np.sin(angles))
    rings = np.column_stack([x.ravel(), y.ravel(), height.repeat(sections)])
    vertices = np.vstack([[0, 0, outline[0, 1]], rings, [0, 0, outline[-1, 1]]])
    # The poles stand as rings of one repeated index, whose collapsed faces are dropped.
    index = np.arange(1 - sections, len(rings) + sections + 1).clip(0, len(rings) + 1)
    here = index.reshape(-1, sections)
    ahead = np.roll(here, -1, axis=1)
    lower = np.stack([here[1:-1], ahead[1:-1], ahead[2:]], axis=-1)
    upper = np.stack([here[:-2], ahead[1:-1], here[1:-1]], axis=-1)
    return Trimesh(vertices, np.vstack([lower, upper]).reshape(-1, 3), process=False)


def _bent(vertices: Floats, radius: float) -> Floats:
    """The Z axis wrapped on to a circle of `radius` that curves toward +X."""
    x, y, z = vertices.T
    return np.column_stack(
        [radius - (radius - x) * np.cos(z / radius), y, (radius - x) * np.sin(z / radius)]
    )


def _uneven(vertices: Floats, length: float, rng: np.random.Generator) -> Floats:
    """The vertices flattened a little one way and moved by long waves that spare the base."""
    turn = Rotation.from_euler("z", rng.uniform(0, np.pi))
    flattening = rng.uniform(1.02, 1.15)
    vertices = turn.apply(vertices) * [flattening, 1 / flattening, 1]
    waves = np.sin(vertices @ rng.normal(0, 3.5, (3, 6)) + rng.uniform(0, 2 * np.pi, 6))
    shift = waves @ rng.normal(0, 0.012, (6, 3))
    return vertices + shift * np.clip(4 * vertices[:, 2:] / length, 0, 1)


def _beyond(mesh: Trimesh, normal: Floats, offset: float) -> Trimesh:
    """The closed part of a closed mesh where `point @ normal` exceeds `offset`."""
    return from_manifold3d(to_manifold3d(mesh).trim_by_plane(tuple(normal), offset))

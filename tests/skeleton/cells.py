"""Small cells of straight sections, whose sizes are known."""

from functools import cache

import numpy as np

from neuromorph.arbor.tree import NO_PARENT, Kind, Section, Tracing
from neuromorph.phantoms.arbors import solid_of


def straight(start, end, radius=0.4, parent=NO_PARENT, kind=Kind.BASAL):
    return Section(np.array([start, end], dtype=float), np.full(2, radius), parent, kind)


def cell(*sections, centre=(0, 0, 0), radius=4.0):
    return Tracing(np.array(centre, dtype=float), radius, sections)


def solid(tracing, spines_per_um=0.0):
    return solid_of(tracing, np.random.default_rng(0), spines_per_um)


def length(tracing):
    return sum(section.length for section in tracing.sections)


# 12 + 13 + 13 + 20 µm, in two stems.
FORKED = cell(
    straight((4, 0, 0), (16, 0, 0), 0.6),
    straight((16, 0, 0), (28, 5, 0), parent=0),
    straight((16, 0, 0), (28, -5, 0), parent=0),
    straight((0, 0, -4), (0, 0, -24)),
)

# An apical dendrite of 30 µm, two basal ones of 15 µm, and a bare, thin axon of 40 µm.
PYRAMIDAL = cell(
    straight((0, 4, 0), (0, 34, 0), 0.8, kind=Kind.APICAL),
    straight((4, 0, 0), (19, 0, 0)),
    straight((-4, 0, 0), (-19, 0, 0)),
    straight((0, -4, 0), (0, -44, 0), 0.2, kind=Kind.AXON),
)


@cache
def spiny_pyramidal():
    return solid(PYRAMIDAL, spines_per_um=0.8)

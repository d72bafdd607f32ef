import numpy as np
import pytest

from neuromorph.arbor.tree import Kind, resampled
from neuromorph.skeleton.compartments import BY_CALIBRE, NO_APICAL, typed
from tests.skeleton.cells import cell, straight

WAYS = np.vstack([np.eye(3), -np.eye(3)])
A, B, X, PLAIN = Kind.APICAL, Kind.BASAL, Kind.AXON, Kind.UNKNOWN


def star(*stems):
    """A cell with a straight stem for each (length, radius)."""
    return cell(*(straight(4 * w, (4 + n) * w, r) for w, (n, r) in zip(WAYS, stems, strict=False)))


def kinds(tracing, protrusions=None):
    counts = np.zeros(len(tracing.sections)) if protrusions is None else np.array(protrusions)
    dense = cell(*(resampled(section, 1.0) for section in tracing.sections))
    found, notes = typed(dense, counts)
    return [section.kind for section in found.sections], notes


@pytest.mark.parametrize(
    ("stems", "expected"),
    [
        ([(300, 0.6), (100, 0.5), (120, 0.5)], ([A, B, B], ())),
        ([(30, 2.0), (60, 1.0), (40, 1.0)], ([A, B, B], (BY_CALIBRE,))),
        ([(150, 0.6), (140, 0.5), (120, 0.5)], ([PLAIN] * 3, (NO_APICAL,))),
        ([(300, 1.0), (100, 0.9)], ([PLAIN] * 2, (NO_APICAL,))),
        ([(300, 0.6), (100, 0.5), (120, 0.5), (900, 0.15)], ([A, B, B, X], ())),
    ],
)
def test_only_a_dendrite_that_stands_out_is_apical(stems, expected):
    assert kinds(star(*stems)) == expected


def test_an_axon_that_starts_on_a_dendrite_does_not_take_the_dendrite_with_it():
    trunk = straight((4, 0, 0), (14, 0, 0))
    twig, axon = (
        straight((14, 0, 0), (44, 0, 0), parent=0),
        straight((14, 0, 0), (14, 300, 0), 0.2, 0),
    )
    other = straight((-4, 0, 0), (-104, 0, 0))
    assert kinds(cell(trunk, twig, axon, other), [2, 30, 5, 100])[0] == [PLAIN, PLAIN, X, PLAIN]


def test_dendrites_that_are_bare_by_chance_are_no_axon():
    rng, tracing = np.random.default_rng(0), star((200, 0.5), (30, 0.3), (15, 0.3), (60, 0.4))
    draws = rng.poisson(0.3 * np.array([200, 30, 15, 60]), (200, 4))
    assert np.mean([X in kinds(tracing, counts)[0] for counts in draws]) <= 0.01

"""Applying the user's corrections to the somas of a neuron. Lengths are in µm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.errors import UsageError
from neuromorph.review.corrections import DONE, Correction, Corrections, as_corrections, unmatched
from neuromorph.soma.results import ranked
from neuromorph.soma.segment import Soma

# A point means no soma that is further from it than this share of its girth. All that lies inside
# a soma is within half of that from its surface.
REACH = 0.75
# The end of the warnings about a base that was guessed.
_GUESSED = "set it with --points"


def correct_somas(somas: Sequence[Soma], corrections: Corrections) -> list[Soma]:
    """The somas as `neuromorph segment --corrections` leaves them.

    Parameters
    ----------
    somas
        What `segment_somas` found.
    corrections
        A data frame of `action,x,y,z`, or a list of `(action, point)`. The actions are `reject`
        and `base`, and the points are in µm, like the somas.

    Returns
    -------
    list of Soma
        Those that remain. The `notes` of the first name each correction that matched nothing.

    Examples
    --------
    >>> from trimesh.creation import icosphere
    >>> from neuromorph import segment_somas
    >>> (soma,) = correct_somas(segment_somas(icosphere(radius=5)), [("base", [0, 0, 5])])
    >>> soma.base.tolist()
    [0.0, 0.0, 5.0]
    """
    if not isinstance(somas, Sequence) or not all(isinstance(soma, Soma) for soma in somas):
        raise UsageError("somas: give the list that segment_somas returns.")
    rows = as_corrections(corrections)
    kept, outcomes = corrected_somas(somas, rows)
    notes = unmatched(rows, outcomes)
    return [replace(first, notes=(*first.notes, *notes)) for first in kept[:1]] + kept[1:]


def corrected_somas(
    somas: Sequence[Soma], corrections: Sequence[Correction]
) -> tuple[list[Soma], list[str]]:
    """The somas that remain, and for each correction `DONE` or why it could not be made."""
    kept, outcomes = dict(enumerate(somas)), []
    for correction in corrections:
        point = np.array(correction.point)
        gaps = [soma.distance_to(point) / soma.girth for soma in somas]
        if not correction.is_for("soma"):
            outcomes.append("it is for a spine")
        elif min(gaps, default=np.inf) > REACH:
            outcomes.append("no soma is there")
        elif (index := int(np.argmin(gaps))) not in kept:
            outcomes.append("an earlier row has rejected the soma there")
        else:
            outcomes.append(DONE)
            if correction.action == "reject":
                del kept[index]
            else:
                kept[index] = _with_base(kept[index], point)
    remaining = list(kept.values())
    if 0 < len(remaining) < len(somas):
        remaining = _renumbered(remaining, somas[0])
    return remaining, outcomes


def _with_base(soma: Soma, base: Floats) -> Soma:
    notes = tuple(note for note in soma.notes if not note.endswith(_GUESSED))
    details = {**soma.details, "corrected": "base"}
    return replace(soma, base=base, base_source="points", notes=notes, details=details)


def _renumbered(somas: list[Soma], first: Soma) -> list[Soma]:
    """Some of several somas, as if there had been no others. Each one's first note numbered it."""
    plain = [replace(soma, suffix="", notes=soma.notes[1:], checks={}) for soma in somas]
    leader, *others = ranked(plain, None, "soma")
    return [replace(leader, checks=first.checks), *others]

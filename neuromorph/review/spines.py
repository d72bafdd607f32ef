"""Applying the user's corrections to the spines of a dendrite, one after the other. In µm."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.errors import InputError, UsageError
from neuromorph.mesh.distance import closest_points
from neuromorph.mesh.geometry import lengths
from neuromorph.mesh.topology import faces_near, submesh
from neuromorph.review.corrections import (
    CORRECTED_CLASS,
    DONE,
    Correction,
    Corrections,
    as_corrections,
    unmatched,
)
from neuromorph.settings.root import as_settings
from neuromorph.settings.section import Section
from neuromorph.settings.spine import DetectSettings
from neuromorph.spine.dendrite import FoundSpine, SpinyDendrite
from neuromorph.spine.detect import NO_SPINES
from neuromorph.spine.editing import spine_below, split_off, with_base

# A point means nothing that is further from it than this.
REACH = 1.0
# Nor does it mean a spine if the bare shaft is this much nearer. With other settings, the row that
# rejected a bump which is now passed over must not fall on its neighbour.
NEARER_SHAFT = 0.2
# Surfaces that are within this of each other coincide.
SAME = 0.02
NO_SPINE, NO_DENDRITE = "no spine is there", f"the dendrite is more than {REACH:g} µm away"


def correct_spines(
    dendrite: SpinyDendrite, corrections: Corrections, settings: Section | None = None
) -> SpinyDendrite:
    """The dendrite as `neuromorph segment --corrections` leaves it.

    Parameters
    ----------
    dendrite
        What `detect_spines` found.
    corrections
        A data frame of `action,x,y,z` and perhaps `value`, or a list of `(action, point)` and
        `("class", point, value)`. The points are in µm, like the dendrite.
    settings
        Whole settings, or their `detect` section.

    Returns
    -------
    SpinyDendrite
        Its `notes` name each correction that matched nothing. A changed spine has its actions in
        `columns["corrected"]`.

    Examples
    --------
    >>> import numpy as np
    >>> from neuromorph import detect_spines
    >>> from neuromorph.phantoms.dendrites import spiny_dendrite
    >>> phantom = spiny_dendrite(np.random.default_rng(0), length=4, spines=3, branches=0)
    >>> found = detect_spines(phantom.mesh)
    >>> len(correct_spines(found, [("reject", found.spines[0].base)]).spines)
    2
    """
    if not isinstance(dendrite, SpinyDendrite):
        kind = type(dendrite).__name__
        raise UsageError(f"dendrite: give what detect_spines returns, not a {kind}.")
    rows = as_corrections(corrections)
    corrected, outcomes = corrected_dendrite(dendrite, rows, as_settings(settings).detect)
    return replace(corrected, notes=(*corrected.notes, *unmatched(rows, outcomes)))


def corrected_dendrite(
    dendrite: SpinyDendrite,
    corrections: Sequence[Correction],
    settings: DetectSettings,
    *,
    seeded: bool = False,
) -> tuple[SpinyDendrite, list[str]]:
    """The corrected dendrite, and for each correction `DONE` or why it could not be made.

    A dendrite is `seeded` if it was found in a stack with the points of `add` and `split` given.
    """
    if not corrections:
        return dendrite, []
    desk = _Desk(dendrite, settings, seeded, list(dendrite.spines))
    outcomes = [desk.outcome(correction) for correction in corrections]
    count = dendrite.columns.get("corrections", 0) + outcomes.count(DONE)
    notes = tuple(note for note in dendrite.notes if note != NO_SPINES or not desk.spines)
    columns = {**dendrite.columns, "corrections": count}
    return replace(dendrite, spines=tuple(desk.spines), notes=notes, columns=columns), outcomes


@dataclass
class _Desk:
    """The `spines` as they now stand. The `rejected` stay known, to catch a repeated row."""

    dendrite: SpinyDendrite
    settings: DetectSettings
    seeded: bool
    spines: list[FoundSpine]
    rejected: list[FoundSpine] = field(default_factory=list)

    def outcome(self, correction: Correction) -> str:
        point, action = np.array(correction.point), correction.action
        try:
            if not correction.is_for("spine"):
                raise InputError("it is for a soma")
            if self.seeded and action in ("add", "split"):
                self._confirm(point, action)
            elif action == "class":
                self._classify(point, correction.value)
            else:
                edits = {"reject": self._reject, "add": self._add, "split": self._split}
                edits.get(action, self._move_base)(point)
        except InputError as error:
            return str(error).rstrip(".")
        return DONE

    def _reject(self, point: Floats) -> None:
        self.rejected.append(self.spines.pop(self._meant(point)))

    def _classify(self, point: Floats, name: str) -> None:
        spine = _marked(self.spines[index := self._meant(point)], "class")
        self.spines[index] = replace(spine, columns={**spine.columns, CORRECTED_CLASS: name})

    def _move_base(self, point: Floats) -> None:
        index = self._meant(point, may_be_on_shaft=True)
        others = self.spines[:index] + self.spines[index + 1 :]
        moved = with_base(self.dendrite.mesh, self.spines[index], point, others, self.settings)
        self.spines[index] = _marked(moved, "base")

    def _split(self, point: Floats) -> None:
        whole = self.spines[index := self._meant(point)]
        own, rest = split_off(self.dendrite.mesh, whole, point)
        rest = replace(rest, columns=whole.columns)
        self.spines[index : index + 1] = _marked(own, "split"), _marked(rest, "split")

    def _add(self, tip: Floats) -> None:
        """On a spine that was found, a tip is that of a second head, or else confirms it."""
        if (gap := self._gap_to_surface(tip)) > REACH:
            raise InputError(NO_DENDRITE)
        index, gap_to_spine = _nearest(self.spines, tip)
        if gap_to_spine > gap + SAME:
            added = spine_below(
                replace(self.dendrite, spines=tuple(self.spines)), tip, self.settings
            )
            self.spines.append(_marked(added, "add"))
            return
        whole = self.spines[index]
        try:
            own, rest = split_off(self.dendrite.mesh, whole, tip, only_if_plain=True)
        except InputError:
            self.spines[index] = _marked(whole, "add")
        else:
            rest = replace(rest, columns=whole.columns)
            self.spines[index : index + 1] = _marked(own, "add"), _marked(rest, "split")

    def _confirm(self, point: Floats, action: str) -> None:
        (index, gap), (gone, gap_to_gone) = (
            _nearest(s, point) for s in (self.spines, self.rejected)
        )
        if gap_to_gone < gap:
            self.spines.append(_marked(self.rejected.pop(gone), action))
        elif gap <= REACH:
            self.spines[index] = _marked(self.spines[index], action)
        else:
            raise InputError("it is outside the stack, or far from every dendrite in it")

    def _meant(self, point: Floats, may_be_on_shaft: bool = False) -> int:
        """Which of the spines a point stands for."""
        index, gap = _nearest(self.spines, point)
        if _nearest(self.rejected, point)[1] < gap - SAME:
            raise InputError("an earlier row has rejected the spine there")
        if gap > REACH or (
            not may_be_on_shaft and gap > self._gap_to_surface(point) + NEARER_SHAFT
        ):
            raise InputError(NO_SPINE)
        return index

    def _gap_to_surface(self, point: Floats) -> float:
        mesh = self.dendrite.mesh
        near = faces_near(mesh, point, 2 * REACH)
        if not near.any():
            return np.inf
        return float(closest_points(submesh(mesh, near), point[None]).distance[0])


def _nearest(spines: Sequence[FoundSpine], point: Floats) -> tuple[int, float]:
    """Which spine's surface is nearest to a point, and how near; ∞ if none is in reach."""
    best = -1, np.inf
    for index, spine in enumerate(spines):
        low, high = spine.mesh.bounds
        if lengths(point - point.clip(low, high)) <= min(best[1], REACH):
            gap = float(closest_points(spine.mesh, point[None]).distance[0])
            best = (index, gap) if gap < best[1] else best
    return best


def _marked(spine: FoundSpine, action: str) -> FoundSpine:
    """The spine with one more action on record. Someone has looked at it, so it is in no doubt."""
    actions = dict.fromkeys([*spine.columns.get("corrected", "").split(), action])
    columns = {**spine.columns, "corrected": " ".join(actions)}
    return replace(spine, confidence=1.0, columns=columns)

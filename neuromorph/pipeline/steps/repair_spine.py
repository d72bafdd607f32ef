"""Repairing one spine."""

from neuromorph.mesh.clean import clean
from neuromorph.pipeline.steps.specimen import Base, Product, Result, Specimen
from neuromorph.settings.root import Settings
from neuromorph.spine.base import find_base
from neuromorph.spine.repair import repair_spine


def step(specimen: Specimen, settings: Settings) -> Result:
    """The spine as one closed surface that reaches its base."""
    cleaned = clean(specimen.mesh)
    notes, base = cleaned.changes.notes, specimen.base
    if base is None:
        found = find_base(cleaned.mesh, specimen.dendrite)
        notes, base = (*notes, *found.notes), Base(found.point, found.source)
    # A base that was read from the spine's own shape says nothing of a missing neck.
    target = None if base.source in ("rim", "estimated") else base.point
    spine = repair_spine(cleaned.mesh, target, settings.spine_repair)
    details = {
        "condition": spine.condition,
        "fragments": spine.fragments,
        "dropped_pieces": spine.dropped,
        "regrown_length": spine.gap,
        "invented_volume_share": spine.invented,
        "cleaning": cleaned.changes.counts(),
    }
    return Result((Product(spine.mesh, base, warnings=(*notes, *spine.notes), details=details),))

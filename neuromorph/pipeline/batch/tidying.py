"""Retiring the outputs of inputs that are gone."""

import logging
import os
from collections.abc import Collection, Sequence
from pathlib import Path

from neuromorph.pipeline.batch.ledger import Ledger
from neuromorph.pipeline.inputs import absolute, shown

log = logging.getLogger(__name__)


def retire_orphans(ledger: Ledger, current: Collection[str], given: Sequence[Path] | None) -> None:
    """Forget the objects outside `current` whose input has vanished from the places `given`.

    Other commands may share the output folder, so their objects stay. With None, none stays.
    """
    others = [name for name in ledger.names() if name not in current]
    paths = {absolute(path) for path in given or () if others}
    searched = {path if path.is_dir() else path.parent for path in paths}
    retired = 0
    for name in others:
        if record := ledger.read(name):
            source = Path(os.path.normpath(ledger.folder / record.source))
            is_void = not source.exists() or (record.reason and source in paths)
            if given is None or (is_void and not searched.isdisjoint(source.parents)):
                ledger.drop(name, record)
                retired += bool(record.outputs)
    if retired:
        where = shown(ledger.state.parent / "retired")
        log.warning("The results of %d inputs that are gone were moved to %s.", retired, where)

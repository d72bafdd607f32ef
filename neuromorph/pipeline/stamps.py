"""Skipping a stage that works on whole tables when its outputs are up to date."""

import json
import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from neuromorph.io.atomic import write_text
from neuromorph.pipeline.hashing import file_hash, fingerprint
from neuromorph.pipeline.inputs import shown

log = logging.getLogger(__name__)

STATE_FOLDER = ".neuromorph"


class Stamp:
    """Proof that some outputs were made from given inputs and settings.

    `main` is the stage's chief output file. `depends_on` holds all that the outputs depend on:
    paths (which count by content), sections of the settings, dataclasses and plain values.

        stamp = Stamp(output / "model.json", [table, settings.cluster, settings.seed])
        if settings.force or not stamp.is_current():
            ...
            stamp.record(written_files, summary)
    """

    def __init__(self, main: Path, depends_on: Sequence[Any]) -> None:
        self._main = main
        self._path = main.parent / STATE_FOLDER / f"{main.name}.stamp"
        self._inputs = [part for part in depends_on if isinstance(part, Path)]
        self._fingerprint = fingerprint(*depends_on)

    @property
    def summary(self) -> Any:
        """The plain JSON that was recorded with the outputs."""
        return self._stored().get("summary")

    @property
    def outputs(self) -> list[Path]:
        """The files of the last recorded run, current or not."""
        return [self._main.parent / name for name in self._stored().get("outputs", {})]

    def holds(self) -> bool:
        """Whether the recorded outputs are all there, unchanged, and made from the same."""
        stored = self._stored()
        if stored.get("fingerprint") != self._fingerprint:
            return False
        hashes = stored["outputs"].values()
        return all(file_hash(p) == digest for p, digest in zip(self.outputs, hashes, strict=True))

    def is_current(self) -> bool:
        """As `holds`, and if so tell the user and Make."""
        if not self.holds():
            return False
        log.info("%s is up to date.", shown(self._main))
        freshen(self.outputs, self._inputs)
        return True

    def record(self, outputs: Iterable[Path], summary: Any = None) -> None:
        """Note that `outputs` are complete. Call this last."""
        hashes = {os.path.relpath(path, self._main.parent): file_hash(path) for path in outputs}
        stored = {"fingerprint": self._fingerprint, "outputs": hashes, "summary": summary}
        write_text(self._path, json.dumps(stored))

    def _stored(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError):
            return {}


def freshen(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Touch current outputs that are older than an input, or Make would ask for them for ever."""
    newest = max((path.stat().st_mtime_ns for path in inputs if path.exists()), default=0)
    for path in outputs:
        if path.stat().st_mtime_ns < newest:
            path.touch()

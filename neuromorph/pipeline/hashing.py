"""Digests of files and settings, by which work is judged up to date."""

import hashlib
import json
from pathlib import Path
from typing import Any

from neuromorph import __version__
from neuromorph.settings.section import Section


def file_hash(path: Path) -> str | None:
    """The SHA-256 of a file's content, or None if it cannot be read."""
    digest = hashlib.sha256()
    try:
        with path.open("rb", buffering=0) as file:
            while chunk := file.read(1 << 16):
                digest.update(chunk)
    except OSError:
        return None
    return digest.hexdigest()


def fingerprint(*parts: Any) -> str:
    """A digest of plain values, settings and this release. A path counts by its content."""
    text = json.dumps([__version__, parts], default=_plain, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        return file_hash(value)
    if isinstance(value, Section):
        return dict(value)
    return vars(value)

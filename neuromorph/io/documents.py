"""Plain JSON files that carry a `format` number: models, sidecars and records."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from neuromorph.errors import InputError
from neuromorph.io.atomic import write_text
from neuromorph.io.text import read_text

_encode = json.JSONEncoder(ensure_ascii=False).encode


def write_json(path: Path, document: Mapping[str, Any]) -> None:
    """Write a document with one key a line, and each list of plain values on one line."""
    plain = json.loads(json.dumps(document, default=_plain))
    write_text(path, _layout(plain, "") + "\n")


def parse_json(path: Path, what: str) -> Any:
    """Whatever JSON the file holds. `what` names what it should be, like "a sidecar"."""
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: this is not {what}, or it is damaged: the JSON breaks at line {error.lineno}."
        ) from error
    except RecursionError:
        raise InputError(f"{path}: this is not {what}: it is nested too deeply.") from None


def read_json(path: Path, what: str, newest_format: int) -> dict[str, Any]:
    """A document whose format this release knows. `what` is like "a cluster model"."""
    document = parse_json(path, what)
    check_format(path, document, what, newest_format)
    return dict(document)


def check_format(path: Path, document: Any, what: str, newest_format: int) -> None:
    """Refuse a document with no format number, or with one from a later release."""
    version = document.get("format") if isinstance(document, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path}: this is not {what}: it has no format number.")
    if version > newest_format:
        raise InputError(
            f"{path}: format {version} is newer than this release reads ({newest_format}). "
            "Upgrade neuromorph."
        )


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Path):
        return value.as_posix()
    raise TypeError(f"{type(value).__name__} cannot be stored as JSON")


def _layout(value: Any, indent: str) -> str:
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = (f"{inner}{_encode(k)}: {_layout(v, inner)}" for k, v in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in value) + f"\n{indent}]"
    return _encode(value)

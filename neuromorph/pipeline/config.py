"""Settings from a configuration file, `--set` and flags. Later ones beat earlier ones."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from neuromorph.errors import UsageError, blaming
from neuromorph.settings.root import Settings
from neuromorph.settings.section import Section

FORMAT = 1

AnySection = TypeVar("AnySection", bound=Section)


def load_settings(
    path: Path | str | None = None,
    assignments: Sequence[str] = (),
    flags: Mapping[str, Any] | None = None,
) -> Settings:
    """Validated settings from a YAML file, `key=value` texts and a mapping of dotted keys.

    Paths in the file count from the file's own folder.
    """
    values = _file_values(Path(path)) if path else {}
    for key, value in [*map(_assignment, assignments), *(flags or {}).items()]:
        _put(values, key, value)
    return _validated(values, "")


def setting_keys(section: type[Section] = Settings) -> Iterator[str]:
    """The dotted key of every setting and section."""
    for name, field in section.model_fields.items():
        yield name
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield from (f"{name}.{key}" for key in setting_keys(field.annotation))


def _file_values(path: Path) -> dict[str, Any]:
    from neuromorph.io.configs import read_config

    values: dict[str, Any] = {}
    seen = set()
    for key, value in _dotted(read_config(path), Settings):
        if key in seen:
            raise UsageError(f"{path}: '{key}' is set a second time. Keep one.")
        seen.add(key)
        _put(values, key, value)
    if str(values.pop("format", FORMAT)) != str(FORMAT):
        raise UsageError(f"{path}: this release reads format {FORMAT} only. Upgrade neuromorph.")
    anchored = _anchored(_validated(values, f"{path}: "), path.parent)
    return anchored.model_dump(exclude_unset=True)


def _dotted(values: dict[str, Any], section: type[Section]) -> Iterator[tuple[str, Any]]:
    """Each setting under the key that `--set` takes. A section may have no lines under it."""
    for key, value in values.items():
        name, dot, rest = _spelling(str(key)).partition(".")
        inner = getattr(section.model_fields.get(name), "annotation", None)
        below = {rest: value} if dot else value or {}
        if isinstance(inner, type) and issubclass(inner, Section) and isinstance(below, dict):
            yield from ((f"{name}.{key}", value) for key, value in _dotted(below, inner))
        else:
            yield name + dot + rest, value


def _spelling(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def _anchored(section: AnySection, folder: Path) -> AnySection:
    """The section with each path that was set counted from `folder`."""

    def anchor(value: Any) -> Any:
        if isinstance(value, Path):
            return folder / Path(str(value).replace("\\", "/")).expanduser()
        if isinstance(value, tuple | list):
            return type(value)(map(anchor, value))
        return _anchored(value, folder) if isinstance(value, Section) else value

    changes = {name: anchor(getattr(section, name)) for name in section.model_fields_set}
    return section.model_copy(update=changes)


def _assignment(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise UsageError(f"--set {text}: write it as key=value, like --set cluster.restarts=20.")
    if value.startswith(("[", "{", "'", '"')) or value.lower() in ("", "~", "null"):
        from neuromorph.io.configs import parse_yaml

        with blaming(f"--set {key}"):
            return _spelling(key), parse_yaml(value)
    return _spelling(key), value


def _put(values: dict[str, Any], key: str, value: Any) -> None:
    *sections, name = key.split(".")
    for section in sections:
        if not isinstance(values.get(section), dict):
            values[section] = {}
        values = values[section]
    values[name] = value


def _validated(values: dict[str, Any], origin: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise UsageError(origin + " ".join(_faults(error))) from None


def _faults(error: ValidationError) -> Iterator[str]:
    """A sentence for each faulty key. A key that may take several types fails once for each."""
    known = list(setting_keys())
    demands: dict[str, list[Any]] = {}
    for fault in error.errors():
        parts = [str(part) for part in fault["loc"]]
        if fault["type"] == "extra_forbidden":
            yield _unknown(parts, fault["input"], known)
            continue
        while len(parts) > 1 and ".".join(parts) not in known:
            parts.pop()
        demands.setdefault(".".join(parts), []).append(fault)
    for key, faults in demands.items():
        wanted = " or ".join(dict.fromkeys(map(_demand, faults)))
        given = faults[0]["input"]
        yield f"{key}: {wanted}" + ("." if isinstance(given, dict) else f" (given: {given!s:.60}).")


def _demand(fault: Any) -> str:
    if fault["type"] == "model_type":
        return "should be a section, with its settings indented below it"
    if fault["type"] == "missing":
        return "needs more values"
    message = str(fault["msg"]).removeprefix("Value error, ").removeprefix("Input ")
    return message.partition(", unable to")[0].rstrip(".")


def _unknown(parts: list[str], value: Any, known: list[str]) -> str:
    key = ".".join(parts)
    if isinstance(value, dict) and len(value) == 1:
        key = f"{key}.{next(iter(value))}"
    misplaced = [other for other in known if other.rpartition(".")[2] == parts[-1]]
    close = misplaced or difflib.get_close_matches(key, known, n=1, cutoff=0.7)
    hint = f"Did you mean '{close[0]}'?" if close else "`neuromorph init --all -o -` lists all."
    return f"'{key}' is not a setting. {hint}"

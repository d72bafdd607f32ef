"""Settings from a configuration file, `--set` and flags. Later ones beat earlier ones."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from neuromorph.errors import UsageError, blaming
from neuromorph.settings.root import Settings
from neuromorph.settings.section import Section, faults

FORMAT = 1

AnySection = TypeVar("AnySection", bound=Section)


def load_settings(
    path: Path | str | None = None,
    assignments: Sequence[str] = (),
    flags: Mapping[str, Any] | None = None,
) -> Settings:
    """Validated settings from a YAML file, `key=value` texts and a mapping of dotted keys.

    Parameters
    ----------
    path
        A configuration file. Paths in it count from its own folder.
    assignments
        Texts as `--set` takes them. They beat the file.
    flags
        Values by dotted key, or nested by section. They beat both.

    Examples
    --------
    >>> load_settings(assignments=["cluster.restarts=5"]).cluster.restarts
    5
    """
    values = _file_values(Path(path)) if path else {}
    for key, value in [*map(_assignment, assignments), *_dotted(dict(flags or {}), Settings)]:
        _put(values, key, value)
    return _validated(values, "")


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
        raise UsageError(origin + " ".join(faults(error, Settings))) from None

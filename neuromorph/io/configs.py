"""YAML files of settings, as people save them."""

from pathlib import Path
from typing import Any

import yaml

from neuromorph.errors import InputError, blaming
from neuromorph.io.text import read_text
from neuromorph.settings.limits import DEFAULT_LIMITS

_LOOKALIKES = str.maketrans({"\u00a0": " ", "“": '"', "”": '"', "−": "-"})
_MOST_REPEATED_VALUES = 10_000
_HINTS = {
    "\\t": "Indent with spaces, not tabs.",
    "escape": "Put a Windows path in single quotes, or use forward slashes.",
}


class _Loader(yaml.BaseLoader):
    """Leaves values as text for the settings to judge, so that `no` and `010` stay as typed."""

    def construct_scalar(self, node: Any) -> Any:
        is_null = node.style is None and node.value.lower() in ("", "~", "null")
        return None if is_null else node.value

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise InputError(
                    f"line {key.start_mark.line + 1} sets '{key.value}' a second time. Keep one."
                )
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_config(path: Path) -> dict[str, Any]:
    """The keys and values in a YAML file. Values are text, None, lists or mappings."""
    if path.is_file() and not path.stat().st_size:
        return {}
    with blaming(path):
        content = parse_yaml(read_text(path).translate(_LOOKALIKES))
        if content is not None and not isinstance(content, dict):
            raise InputError(
                "a configuration is made of 'key: value' lines. See `neuromorph init`."
            )
    return content or {}


def parse_yaml(text: str) -> Any:
    """The value of a YAML text."""
    # YAML forbids a tab after a colon or at the end of a line, where it can only mean a space.
    lines = (line.rstrip().replace(":\t", ": ") for line in text.split("\n"))
    text = "\n".join(lines)
    try:
        _check_size(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = next((hint for word, hint in _HINTS.items() if word in str(error.problem)), "")
        raise InputError(
            f"line {line} is not valid YAML: {error.problem}. {hint}".strip()
        ) from error
    except yaml.YAMLError as error:
        raise InputError("the file holds a character that YAML does not allow.") from error


def _check_size(text: str) -> None:
    """Refuse deep nesting, and aliases of aliases that would unfold into millions of values."""
    values = 0
    anchored: dict[str | None, int] = {}
    unclosed: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, values))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = unclosed.pop()
            anchored[anchor] = values - before
        values += anchored.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(unclosed) > DEFAULT_LIMITS.nesting:
            raise InputError(f"it is nested deeper than {DEFAULT_LIMITS.nesting} levels.")
        if values > len(text) + _MOST_REPEATED_VALUES:
            raise InputError(
                f"its aliases (*name) unfold into more than {_MOST_REPEATED_VALUES:,} values. "
                "Write the settings out."
            )

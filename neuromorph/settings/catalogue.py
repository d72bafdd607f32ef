"""Every setting with its default and its description: the source of templates and of the manual."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from textwrap import wrap

from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.settings.section import Section

_FOR_OTHER_COMMANDS = {"arbor", "angles", "tips", "trace", "assemble", "review"}
_UNUSED = {
    "soma": {"dendrites", "spine_repair", "detect", "imaging", *_FOR_OTHER_COMMANDS},
    "spine": {"repair", "segment", *_FOR_OTHER_COMMANDS},
}


@dataclass(frozen=True)
class Entry:
    """A setting, with its default as YAML, or a section, whose `default` is None."""

    key: str
    description: str
    default: str | None


def entries(section: Section = DEFAULTS, prefix: str = "") -> Iterator[Entry]:
    """The settings under their dotted keys, each section before what it holds."""
    plain = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if isinstance(inner := getattr(section, name), Section):
            yield Entry(prefix + name, (inner.__doc__ or "").strip(), None)
            yield from entries(inner, f"{prefix}{name}.")
        else:
            yield Entry(prefix + name, field.description or "", _as_yaml(plain[name]))


def template(kind: str, *, everything: bool = False) -> str:
    """A commented configuration that holds the defaults of the stages for a kind."""
    start = Settings.model_validate(
        {"kind": kind, "input": "neurons" if kind == "soma" else "spines"}
    )
    lines = [
        "# Settings for `neuromorph run`. Paths count from this file's folder.",
        "# Apart from input and kind, every value is the default: change it, or delete the line.",
        "format: 1",
        *_lines(start, () if everything else _UNUSED[kind]),
    ]
    return "\n".join(lines) + "\n"


def _lines(settings: Settings, left_out: Collection[str]) -> Iterator[str]:
    for entry in entries(settings):
        *sections, name = entry.key.split(".")
        if [*sections, name][0] in left_out:
            continue
        indent = "  " * len(sections)
        if not sections:
            yield ""
        yield from (f"{indent}# {line}" for line in wrap(entry.description, 96 - len(indent)))
        yield f"{indent}{name}: {entry.default or ''}".rstrip()


def _as_yaml(value: object) -> str:
    if isinstance(value, list) and len(value) == 1 and isinstance(value[0], str):
        value = value[0]
    if isinstance(value, str) and value.replace("-", "_").isidentifier():
        return value
    text = json.dumps(value, ensure_ascii=False)
    # YAML 1.1 takes 1e-06 for text, and 1.0e-06 for a number.
    return text.replace("e", ".0e") if isinstance(value, float) and "." not in text else text

"""Lists and counts as they are written in a sentence."""

import re
from collections.abc import Iterable, Sequence

_NAMED = 5
_IRREGULAR = {"mouse": "mice", "fish": "fish", "fly": "flies"}


def listed(items: Iterable[str], last: str = "and") -> str:
    """`a`, `a and b` or `a, b and c`."""
    words = list(items)
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def some_of(names: Sequence[str]) -> str:
    """The names in quotes; of many, the first few and how many more there are."""
    more = [f"{len(names) - _NAMED:,} more"] if len(names) > _NAMED else []
    return listed([f"'{name}'" for name in names[:_NAMED]] + more)


def plural(noun: str) -> str:
    """`animals`, `branches`, `mice`."""
    ending = "es" if noun.endswith(("ch", "sh", "ss", "x")) else "" if noun.endswith("s") else "s"
    return _IRREGULAR.get(noun.lower(), noun + ending)


def counted(count: int, noun: str) -> str:
    """`1 spine`, `7,297 spines`."""
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def file_stem(name: str) -> str:
    """The name as every file system takes it."""
    return "_".join(re.findall(r"[^\W_]+", name[:60].lower())) or "unnamed"

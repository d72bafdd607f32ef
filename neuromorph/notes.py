"""Summing up the warnings of many objects, of which a reader can take in only a few."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence


def kind_of(note: str) -> str:
    """What is left of a warning without its numbers."""
    return re.sub(r"\d+([.,] ?\d+)*", "#", _unnamed(note))


def commonest(notes: Iterable[Sequence[str]], most: int) -> list[tuple[str, int]]:
    """From each object's `notes`: an example of the commonest kinds, and how many got one."""
    examples: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for own in notes:
        kinds = {kind_of(note): _unnamed(note) for note in own}
        counts.update(kinds.keys())
        examples = kinds | examples
    return [(examples[kind], count) for kind, count in counts.most_common(most)]


def _unnamed(note: str) -> str:
    return re.sub(r"^spine_\d+: ", "a spine: ", note)

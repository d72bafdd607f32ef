"""Which column of a table holds the tracks, times, lengths, velocities or groups."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from neuromorph.errors import InputError
from neuromorph.io.tables.sheets import find_header
from neuromorph.io.units import is_in_pixels, is_unit_word
from neuromorph.settings.tips import TipSettings

# Whole headers, apart from their unit, best first.
_NAMES = {
    "track": (
        *("track", "track id", "track n", "track no", "track number", "track name", "tid"),
        *("tip", "tip id", "branch", "branch id", "dendrite", "dendrite id", "filopodium"),
        *("trajectory", "particle"),
    ),
    "group": ("group", "condition", "genotype", "treatment"),
    "time": ("time", "t", "position t", "seconds", "minutes"),
    "frame": (
        *("frame", "frame n", "frame no", "frame number", "frame index", "slice", "slice n"),
        *("time point", "time index"),
    ),
    # MTrackJ's D2R is the distance to a reference point, and its Len the path covered so far.
    "length": ("length", "d2r", "len", "position", "tip position"),
    "velocity": ("velocity", "velocities", "v", "vel", "speed", "growth rate", "rate"),
}
# Failing those, a header that holds this word, as "Dendrite length" does.
_KEY_WORDS = ("time", "length", "velocity")
# Failing those, for tracks only. In other tables these number the rows.
_VAGUE_TRACK_NAMES = ("id", "name", "cell", "neuron")

AreCopies = Callable[[str, str], bool]
"""Whether two columns hold one quantity in two units."""


def track_columns(
    header: Sequence[str], settings: TipSettings, are_copies: AreCopies
) -> dict[str, str]:
    """The header for each role found: track, group, time or frame, and length or velocity."""
    flags = {role: getattr(settings, role, None) for role in _NAMES}
    given = {role: named(header, name, f"--{role}") for role, name in flags.items() if name}
    levels = level_columns(header, settings).values()
    free = [column for column in header if column not in (*given.values(), *levels)]
    found = {r: _only(candidates(free, r), r, are_copies) for r in _NAMES if r not in given}
    columns = {role: column for role, column in (found | given).items() if column is not None}
    if "time" in columns and "frame" in columns:
        by_frame = settings.frame_interval is not None and "time" not in given
        del columns["time" if by_frame else "frame"]
    is_timed = "time" in columns or "frame" in columns or settings.frame_interval is not None
    if "length" in columns and "velocity" in columns:
        # Tracking programs export speeds without their sign, so lengths are the safer of the two.
        by_length = "length" in given or (is_timed and "velocity" not in given)
        del columns["velocity" if by_length else "length"]
    if "track" not in columns:
        vague = find_header(free, *_VAGUE_TRACK_NAMES) if "length" in columns else None
        track = next(iter(candidates(list(levels), "track")), vague)
        columns |= {"track": track} if track else {}
    return columns


def level_columns(header: Sequence[str], settings: TipSettings) -> dict[str, str]:
    """The header of each level of `--nested-in`."""
    return {name: named(header, name, "--nested-in") for name in settings.nested_in}


def named(header: Sequence[str], name: str, flag: str) -> str:
    """The header that the user means by a name."""
    if column := find_header(header, name):
        return column
    raise InputError(f"there is no column '{name}' for {flag}. It has: {', '.join(header):.200}.")


def candidates(header: Sequence[str], role: str) -> list[str]:
    """The headers that have the best name for a role."""
    for name in _NAMES[role]:
        if matches := [column for column in header if _stem(column) == name.replace(" ", "")]:
            return matches
    if role not in _KEY_WORDS:
        return []
    holding = (c for c in header if role in _words(c) and _words(c)[-1] != "unit")
    return [column for column in holding if not candidates([column], "frame")]


def _only(matches: list[str], role: str, are_copies: AreCopies) -> str | None:
    if rivals := [other for other in matches[1:] if not are_copies(matches[0], other)]:
        raise InputError(
            f"both '{matches[0]}' and '{rivals[0]}' may hold the {role}. Choose one with "
            f"--{'time' if role == 'frame' else role}, or give --wide if each column is a track."
        )
    return min(matches, key=is_in_pixels, default=None)


def _stem(column: str) -> str:
    """The words of a header without its unit, run together."""
    words = _words(re.sub(r"[(\[].*?[)\]]", " ", column))
    # A y is an axis here, not a year.
    units = {word for word in words if word == "per" or (is_unit_word(word) and word != "y")}
    return "".join(words[:1] + [word for word in words[1:] if word not in units])


def _words(column: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", column))
    return re.findall(r"[^\W_]+", spaced.casefold().replace("μ", "u"))

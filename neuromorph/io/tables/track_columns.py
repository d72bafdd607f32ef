"""Which column of a table holds the tracks, times, lengths, velocities or groups."""

import re
import unicodedata
from collections.abc import Sequence

from neuromorph.errors import InputError
from neuromorph.io.tables.sheets import find_header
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
    "frame": ("frame", "frame n", "frame number", "slice", "slice n", "time point", "timepoint"),
    "length": ("length", "len", "position", "tip position"),
    "velocity": ("velocity", "velocities", "v", "vel", "speed", "growth rate", "rate"),
}
# Failing those, a header that holds this word, as "Dendrite length" does.
_KEY_WORDS = ("time", "length", "velocity")
# Failing those, for tracks only. In other tables these number the rows.
_VAGUE_TRACK_NAMES = ("id", "name", "cell", "neuron")
_MICRONS_PER_UNIT = {"nm": 1e-3, "mm": 1e3}
_PIXELS = {"px", "pixel", "pixels"}
_UNITS = {
    *("um", "micron", "microns", "micrometers", "micrometres", *_MICRONS_PER_UNIT, *_PIXELS),
    *("ms", "s", "sec", "secs", "seconds", "min", "mins", "minutes", "h", "hours", "in", "per"),
}


def track_columns(header: Sequence[str], settings: TipSettings) -> dict[str, str]:
    """The header for each role found: track, group, time or frame, and length or velocity."""
    given = {role: _named(header, role, settings) for role in _NAMES if _flag(role, settings)}
    free = [column for column in header if column not in given.values()]
    found = {role: _recognised(free, role) for role in _NAMES if role not in given} | given
    columns = {role: column for role, column in found.items() if column is not None}
    if "time" in columns:
        columns.pop("frame", None)
    is_timed = "time" in columns or "frame" in columns or settings.frame_interval is not None
    if "length" in columns and "velocity" in columns:
        # Tracking programs export speeds without their sign, so lengths are the safer of the two.
        by_length = "length" in given or (is_timed and "velocity" not in given)
        del columns["velocity" if by_length else "length"]
    if "track" not in columns and "length" in columns:
        vague = find_header(free, *_VAGUE_TRACK_NAMES)
        columns |= {"track": vague} if vague else {}
    return columns


def microns_per_unit(column: str) -> float:
    """The scale that a header like "Length (nm)" states; 1 if it states none."""
    return next((_MICRONS_PER_UNIT[w] for w in _words(column) if w in _MICRONS_PER_UNIT), 1.0)


def is_in_pixels(column: str) -> bool:
    """Whether a header says that its values are not calibrated."""
    return not _PIXELS.isdisjoint(_words(column))


def _flag(role: str, settings: TipSettings) -> str | None:
    return getattr(settings, role, None)


def _named(header: Sequence[str], role: str, settings: TipSettings) -> str:
    name = str(_flag(role, settings))
    if column := find_header(header, name):
        return column
    raise InputError(f"there is no column '{name}' for --{role}. It has: {', '.join(header):.200}.")


def _recognised(header: Sequence[str], role: str) -> str | None:
    for name in _NAMES[role]:
        if matches := [column for column in header if _stem(column) == name.replace(" ", "")]:
            return _only(matches, role)
    is_frame = [_stem(column) == "timepoint" for column in header]
    holding = [
        c for c, frame in zip(header, is_frame, strict=True) if role in _words(c) and not frame
    ]
    return _only(holding, role) if holding and role in _KEY_WORDS else None


def _only(matches: list[str], role: str) -> str:
    if len(matches) > 1:
        raise InputError(
            f"both '{matches[0]}' and '{matches[1]}' may hold the {role}. Choose one with "
            f"--{'time' if role == 'frame' else role}, or give --wide if each column is a track."
        )
    return matches[0]


def _stem(column: str) -> str:
    """The words of a header without its unit, run together."""
    words = _words(re.sub(r"[(\[].*?[)\]]", " ", column))
    return "".join(words[:1] + [word for word in words[1:] if word not in _UNITS])


def _words(column: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", column))
    return re.findall(r"[^\W_]+", spaced.casefold().replace("μ", "u"))

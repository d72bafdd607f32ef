"""Units as files spell them."""

import re
import unicodedata

_PREFIXES = {"pico": 1e-6, "nano": 1e-3, "micro": 1.0, "milli": 1e3, "centi": 1e4, "": 1e6}
_MICRONS = {
    **{f"{p}{m}": size for p, size in _PREFIXES.items() for m in ("meter", "metre")},
    **{"pm": 1e-6, "nm": 1e-3, "um": 1.0, "micron": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6},
    **{"å": 1e-4, "angstrom": 1e-4, "ångström": 1e-4, "in": 25400.0, "inch": 25400.0},
    "inches": 25400.0,
}
# In a header, these are more often a word or a name than a unit.
_ALSO_WORDS = {"in", "m", "pm", "å", "cm"}
_PIXELS = {"px", "pixel", "pixels", "voxel", "voxels"}
TIMES = {
    *("ms", "msec", "s", "sec", "secs", "second", "seconds", "min", "mins", "minute", "minutes"),
    *("h", "hr", "hrs", "hour", "hours", "d", "day", "days", "wk", "week", "weeks"),
    *("mo", "month", "months", "y", "yr", "yrs", "year", "years"),
}
_OTHERS = {
    *("frame", "frames", "deg", "degree", "degrees", "°", "rad", "radian", "radians", "%"),
    *("au", "count", "counts", "ratio", "unitless", "dimensionless", "g", "mg", "kg", "hz", "div"),
}
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")
_ESCAPED_MICRO = re.compile(r"\\u(00b5|03bc)|\ufffd+|âμ|î1⁄4|μ")


def microns_in(unit: str) -> float | None:
    """The µm in one `unit`, such as `nm` or `Microns`; None if it is no unit of length."""
    word = _plain(unit).strip()
    return _MICRONS.get(word) or (_MICRONS.get(word.removesuffix("s")) if len(word) > 3 else None)


def microns_stated(text: str) -> float | None:
    """The µm per unit that a header like `Length (nm)` or a unit like `mm/s` states, if any."""
    bracketed = _BRACKETED.search(text)
    whole = (bracketed[1] if bracketed else text).partition("/")[0]
    named = (microns_in(word) for word in unit_words(text) if word not in _ALSO_WORDS)
    return next(filter(None, named), None) or (microns_in(whole) if whole != "in" else None)


def is_in_pixels(text: str) -> bool:
    """Whether a header or a unit says that its values are not calibrated."""
    return not _PIXELS.isdisjoint(unit_words(text))


def is_unit(text: str) -> bool:
    """Whether this is a unit and nothing else, like `µm²`, `(sec)` or `1/min`."""
    words = [word for word in unit_words(text.replace(".", "")) if word not in ("per", "sq")]
    return bool(words) and all(map(is_unit_word, words))


def is_unit_word(word: str) -> bool:
    """Whether one of the `unit_words` of a text is a unit."""
    return word in _PIXELS or word in TIMES or word in _OTHERS or microns_in(word) is not None


def is_bracketed(text: str) -> bool:
    """Whether the whole text stands in brackets, as units under a header do."""
    return _BRACKETED.fullmatch(text) is not None


def unit_words(text: str) -> list[str]:
    """The runs of letters in a text, in lower case and with u for µ."""
    return re.findall(r"[^\W\d_]+|[%°]", _plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)))


def _plain(text: str) -> str:
    """Programs escape a µ, or save it in the wrong encoding."""
    return _ESCAPED_MICRO.sub("u", unicodedata.normalize("NFKC", text).casefold())

"""Numbers and names as a reader would say them."""

import math
from dataclasses import dataclass

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
NOTHING = "–"
NAMED_AT_MOST = 3


@dataclass(frozen=True)
class Finding:
    """A headline, the evidence for it, and the page's section that shows more."""

    headline: str
    evidence: str
    section: str


def counted(count: int, noun: str) -> str:
    """`1 spine`, `7,297 spines`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """A share as a percentage, with a decimal only where it would otherwise read as 0 or 100."""
    if math.isnan(share):
        return NOTHING
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.01 or 0.99 < share < 1 else f"{share:.0%}"


def number(value: float, figures: int = 3) -> str:
    """So many significant figures, with a power of ten only for the very small."""
    if not math.isfinite(value):
        return NOTHING
    if 0 < abs(value) < 1e-4:
        digits, power = f"{value:.{figures - 1}e}".split("e")
        text = f"{digits} × 10{str(int(power)).translate(_SUPERSCRIPT)}"
    else:
        text = f"{value:,.0f}" if abs(value) >= 10 ** (figures - 1) else f"{value:.{figures}g}"
    return text.replace("-", "−")


def p_value(value: float) -> str:
    """A p-value. One too small for a float is still not zero."""
    return "< 10⁻³⁰⁰" if value < 1e-300 else number(value)


def p_equals(value: float) -> str:
    """`p = 0.012` or `p < 10⁻³⁰⁰`, which a line break does not split."""
    text = p_value(value)
    return (f"p {text}" if text.startswith("<") else f"p = {text}").replace(" ", "\u00a0")


def strength(cramers_v: float) -> str:
    """Cohen's word for an association of this size."""
    words = ((0.1, "very weak"), (0.3, "weak"), (0.5, "moderate"), (math.inf, "strong"))
    return next(word for limit, word in words if round(cramers_v, 2) < limit)


def shortened(text: str, length: int = 28) -> str:
    """Text that fits an axis. The middle goes, as names often differ only at their ends."""
    end = length // 3
    return text if len(text) <= length else f"{text[: length - end - 1]}…{text[-end:]}"

"""What the words of a table's headers and labels mean. The standard library is enough here."""

import re
import unicodedata

_UNITS = {"um", "nm", "mm", "px", "micron", "microns", "pixel", "pixels", "voxel", "voxels", "vx"}
_SPELLINGS = {
    "mean": ("mean", "means", "average", "avg", "mittelwert", "moyenne", "promedio"),
    "median": ("median",),
    "sum": ("sum", "total", "totals", "subtotal", "grandtotal", "summe"),
    "std": ("sd", "std", "stdev", "stddev", "stdevs", "stdeviation", "standarddeviation"),
    "sem": ("sem", "se", "stderr", "stderror", "standarderror", "stderrorofmean"),
    "var": ("var", "variance"),
    "min": ("min", "minimum"),
    "max": ("max", "maximum"),
    "count": ("n", "count"),
}
_STATISTICS = {word: statistic for statistic, words in _SPELLINGS.items() for word in words}


def header_words(header: str) -> list[str]:
    """The words of a header in lower case, without its unit."""
    text = re.sub(r"[(\[].*?[)\]]", " ", unicodedata.normalize("NFKC", str(header)))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    words = re.findall(r"[^\W_]+", spaced.casefold().replace("μ", "u"))
    return [word for word in words if word not in _UNITS]


def statistic_named(label: str) -> str | None:
    """The statistic that a label like `Std. Dev.` names, as pandas calls it."""
    return _STATISTICS.get("".join(header_words(label)))


def statistics_mentioned(label: str) -> list[str]:
    """The statistics that a label like `WT mean` or `Mean ± SD` names."""
    if whole := statistic_named(label):
        return [whole]
    return [_STATISTICS[word] for word in header_words(label) if word in _STATISTICS]

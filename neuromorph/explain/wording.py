"""Rules as formulas and in plain words."""

import numpy as np

from neuromorph.explain.clustered import Clustered
from neuromorph.explain.conditions import Condition, Rule
from neuromorph.study.wording import listed

# A limit that lets no more than these shares of all rows through makes a value small or large.
_SOME, _FEW = 0.5, 0.2


def formula(rule: Rule, data: Clustered) -> str:
    """The rule on the table's own columns and units, such as `h_2 <= 0.11 and V > 0.3`."""
    return " and ".join(_formula(c, data.columns[c.column].name) for c in rule.conditions) or "all"


def clauses(rule: Rule, data: Clustered) -> list[str]:
    """Each condition in words, such as `the volume is large (above 0.3 µm³)`."""
    return [_clause(condition, data) for condition in rule.conditions]


def sentence(rule: Rule, data: Clustered) -> str:
    """The whole rule in words."""
    return f"{capitalised(listed(clauses(rule, data))) or 'No rule sets it apart'}."


def capitalised(text: str) -> str:
    """Text that starts a sentence. A column's own name keeps its case."""
    return f"T{text[1:]}" if text.startswith("the ") else text


def with_unit(number: str, unit: str) -> str:
    """A number followed by its unit, if it has one."""
    return number.replace("-", "−") + (unit if unit in ("", "°") else f" {unit}")


def _exact(number: float) -> str:
    return f"{number:.15g}"


def _formula(condition: Condition, name: str) -> str:
    low, high = _exact(condition.low), _exact(condition.high)
    if condition.period:
        return f"{name} in arc({low}, {high})"
    if np.isinf(condition.low):
        return f"{name} <= {high}"
    return f"{name} > {low}" if np.isinf(condition.high) else f"{low} < {name} <= {high}"


def _clause(condition: Condition, data: Clustered) -> str:
    column = data.columns[condition.column]
    subject = f"the {column.words}" if column.unit or column.words != column.name else column.name
    ends = (condition.low, condition.high)
    low, high = (with_unit(_exact(end), column.unit) for end in ends)
    if condition.period:
        arc = f"{subject} lies on the arc from {low} anticlockwise to {high}"
        start, end = (with_unit(str(round(degrees)), "°") for degrees in np.degrees(ends))
        return f"{arc} ({start} to {end})" if column.unit == "rad" else arc
    if np.isfinite(ends).all():
        return f"{subject} is between {low} and {high}"
    share = condition.covers(data.values).mean()
    size, limit = ("small", f"at most {high}") if np.isinf(ends[0]) else ("large", f"above {low}")
    if share > _SOME:
        return f"{subject} is {limit}"
    return f"{subject} is {'very ' if share <= _FEW else ''}{size} ({limit})"

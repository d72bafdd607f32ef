"""The classes that the user gave to spines, which beat the classifier's."""

import pandas as pd

from neuromorph.review.corrections import CORRECTED_CLASS


def given_classes(table: pd.DataFrame) -> pd.Series:
    """The corrected class of those spines of a table that have one, by name."""
    cells = table.get(CORRECTED_CLASS, pd.Series(dtype=object)).dropna()
    words = cells.astype(str).str.strip().str.casefold()
    return words[words != ""].rename(CORRECTED_CLASS)


def with_given_classes(called: pd.DataFrame, given: pd.Series) -> tuple[pd.DataFrame, list[str]]:
    """What `call_classes` gave, with the `given` classes as certain; and notes on new classes."""
    if (given := given[given.index.isin(called.index)]).empty:
        return called, []
    known = [name for name in called.columns if name.startswith("p_")]
    new = sorted(name for name in set(given) if f"p_{name}" not in known)
    chances = [*known, *(f"p_{name}" for name in new)]
    table = called.reindex(columns=["class", *chances, "doubtful"], fill_value=0.0)
    certain = pd.get_dummies(given, prefix="p", dtype=float).reindex(
        columns=chances, fill_value=0.0
    )
    table.loc[given.index, chances] = certain
    table.loc[given.index, "class"] = given
    table.loc[given.index, "doubtful"] = False
    notes = [
        f"the corrected class '{name}' is none of the classifier's. Is it misspelt?" for name in new
    ]
    return table.join(given), notes

"""Moved. This stays until no module imports it."""

from neuromorph.io.tables.measures import read_measures  # noqa: F401
from neuromorph.mixture.columns import columns_named, complete_rows, numeric_part  # noqa: F401

"""Tables with a row of measures for each object."""

from pathlib import Path

import pandas as pd

from neuromorph.io.tables.frames import read_named_table
from neuromorph.settings.limits import Limits
from neuromorph.shape.columns import usual_names


def read_measures(path: Path, limits: Limits) -> pd.DataFrame:
    """A table indexed by name, with the headers of shape features in their usual letter case."""
    frame = read_named_table(path, limits)
    return frame.set_axis(usual_names(frame.columns), axis="columns")

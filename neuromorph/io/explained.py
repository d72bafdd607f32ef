"""The files of `explain`: features, assignments, and perhaps a model, groups and classes."""

from collections.abc import Mapping
from pathlib import Path

from neuromorph.explain.explanation import Study
from neuromorph.explain.joining import Sheet, join_study
from neuromorph.io.models.clusters import read_model
from neuromorph.io.tables.labels import read_labels
from neuromorph.io.tables.measures import read_measures
from neuromorph.settings.root import Settings


def read_study(files: Mapping[str, Path], settings: Settings) -> Study:
    """The rows that have a cluster, with what the other files say of them.

    The roles are `table`, `assignments`, and if given `model`, `groups` and `classes`.
    """
    table = Sheet(files["table"], read_measures(files["table"], settings.limits))
    others = {
        role: Sheet(path, read_labels(path, settings.limits, *settings.explain.nested_in))
        for role, path in files.items()
        if role not in ("table", "model")
    }
    model = read_model(files["model"]) if "model" in files else None
    return join_study(settings, table, model=model, **others)

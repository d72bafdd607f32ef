"""The `classify` stage: calling each spine of a features table mushroom, stubby or thin."""

import logging
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neuromorph.errors import InputError, UsageError, blaming
from neuromorph.io.models.classifiers import SHIPPED, read_classifier, write_classifier
from neuromorph.io.tables.frames import write_table
from neuromorph.pipeline.classifying.labels import read_examples
from neuromorph.pipeline.guard import refuse_overwrite
from neuromorph.pipeline.measures import read_measures
from neuromorph.pipeline.stamps import Stamp
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import DEFAULTS, Settings
from neuromorph.shape.columns import Role, describe
from neuromorph.shape.stack import count_regions
from neuromorph.spine.classes import STANDARD_CLASSES, Classifier
from neuromorph.spine.descriptors import REGIONS, descriptors, needed_columns
from neuromorph.spine.training import Agreement, cross_validate, fit_classifier

log = logging.getLogger(__name__)

_DECIMALS = 10
# If more of a table than this is unlike the spines that the model knows, its scale is suspect.
_MOST_UNFAMILIAR = 0.25


@dataclass(frozen=True)
class Classified:
    """The names of the rows that were `skipped`, and after training the model's `agreement`."""

    skipped: tuple[str, ...]
    agreement: Agreement | None = None


def classify(
    table: Path | str,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    train: Path | str | None = None,
    model: Path | str | None = None,
    save_model: Path | str | None = None,
) -> Classified:
    """Write the class of each spine in a features table, and the probability of every class.

    The classifier is fitted to the labels in `train`, or read from `model`, or else is the one
    that ships. `save_model` keeps a fitted one. A row with a gap is skipped.
    """
    table, output = Path(table), Path(output)
    train, model, save_model = (Path(path) if path else None for path in (train, model, save_model))
    _check_choice(train, model, save_model, output)
    written = [output, save_model] if save_model else [output]
    refuse_overwrite([table, train, model], written)
    stamp = Stamp(output, [table, train, model or SHIPPED, str(save_model), settings.seed])
    if not settings.force and stamp.is_current():
        agreement = stamp.summary["agreement"]
        return Classified((), Agreement(**agreement) if agreement else None)

    spines, skipped = read_spines(table, settings.limits)
    if train:
        examples = read_examples(train, spines, settings.limits)
        classifier = fit_classifier(examples)
        result = Classified(skipped, cross_validate(examples, np.random.default_rng(settings.seed)))
    else:
        classifier = read_classifier(model or SHIPPED, list(spines.columns))
        result = Classified(skipped)
    if save_model and result.agreement:
        write_classifier(save_model, classifier, confusion=result.agreement.counts)
    write_table(output, _classes(table, classifier, spines))
    if not skipped:
        stamp.record(written, asdict(result))
    return result


def read_spines(table: Path, limits: Limits) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The descriptors of a features table by name, and the names of the rows that give none."""
    frame = read_measures(table, limits)
    with blaming(table):
        features = _features(frame)
        spines = pd.DataFrame(descriptors(features), index=frame.index)
        is_size = [describe(name).role is Role.POSITIVE for name in features]
        faults = ~np.isfinite(features) | ((features < 0) & is_size)
        usable = np.isfinite(spines).all(axis=1) & ~faults.any(axis=1)
        if not usable.any():
            raise InputError("every row has an empty or impossible cell. Measure the spines again.")
    for name, row in faults[~usable].iterrows():
        cause = f"'{row.idxmax()}' is empty or" if row.any() else "its sizes are"
        log.error("%s: row '%s' was skipped: %s impossible. Measure it again.", table, name, cause)
    if count_regions(frame.columns) < REGIONS:
        log.warning("%s: classes are less sure with fewer than %d regions.", table, REGIONS)
    return spines[usable], tuple(spines.index[~usable])


def _features(frame: pd.DataFrame) -> pd.DataFrame:
    needed = needed_columns(frame.columns)
    if missing := [name for name in needed if name not in frame.columns]:
        raise InputError(
            f"the table has no column '{missing[0]}'. "
            "Give one that `neuromorph features --kind spine` wrote."
        )
    return frame[needed].apply(pd.to_numeric, errors="coerce").astype(float)


def _check_choice(train: Path | None, model: Path | None, saved: Path | None, output: Path) -> None:
    if train and model:
        raise UsageError("--train fits a classifier and --model reads one. Give only one of them.")
    if saved and not train:
        raise UsageError("--save-model keeps the classifier that --train fits. Add --train LABELS.")
    if saved and saved.resolve() == output.resolve():
        raise UsageError(f"{saved}: the classes and the model need a file each.")


def _classes(table: Path, classifier: Classifier, spines: pd.DataFrame) -> pd.DataFrame:
    values = spines[list(classifier.descriptors)].to_numpy()
    if (unfamiliar := classifier.is_unfamiliar(values).mean()) > _MOST_UNFAMILIAR:
        log.warning(
            "%s: %.0f%% of the spines are unlike those that the classifier knows. Check --units "
            "and --z-scale of `features`, or fit your own with --train.",
            table,
            100 * unfamiliar,
        )
    chances = pd.DataFrame(classifier.probabilities(values), spines.index, list(classifier.classes))
    called = chances.idxmax(axis=1).rename("class")
    log.info("%s: %s.", table, ", ".join(f"{n} {c}" for c, n in called.value_counts().items()))
    # Scripts count on the three usual columns, also where the labels lacked one of the classes.
    usual = STANDARD_CLASSES if set(STANDARD_CLASSES) & set(chances) else ()
    chances = chances.reindex(columns=list(dict.fromkeys([*usual, *chances])), fill_value=0.0)
    return pd.concat([called, chances.round(_DECIMALS).add_prefix("p_")], axis=1)

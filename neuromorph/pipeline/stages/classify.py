"""`classify`: calling each spine of a features table mushroom, stubby or thin."""

import logging
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from neuromorph.errors import UsageError, blaming
from neuromorph.pipeline.engine.batch import run_once
from neuromorph.pipeline.engine.inputs import absolute
from neuromorph.pipeline.engine.stage import InRun, Made, Stage, Task
from neuromorph.settings.limits import Limits
from neuromorph.settings.root import DEFAULTS, Settings

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from neuromorph.spine.classes import Classifier, Described
    from neuromorph.spine.training import Agreement

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Classified:
    """The names of the rows that were `skipped`, and after training the model's `agreement`."""

    skipped: tuple[str, ...]
    agreement: "Agreement | None" = None


def classify(
    table: Path | str,
    output: Path | str,
    settings: Settings = DEFAULTS,
    *,
    train: Path | str | None = None,
    model: Path | str | None = None,
    save_model: Path | str | None = None,
) -> Classified:
    """Write each spine's class, the probability of every class, and whether the call is doubtful.

    Parameters
    ----------
    table
        The features of spines. A row with a gap is skipped. A spine whose class was corrected
        keeps that class.
    output
        The table to write.
    settings
        It uses `seed`, which deals the folds of the cross-validation.
    train
        A table of `name,class` to fit the classifier to, in place of the one that ships. A
        corrections file stands for the corrected classes in `table`.
    model
        A classifier that `save_model` kept.
    save_model
        Where to keep the classifier that `train` fits.

    Examples
    --------
    >>> import pandas as pd
    >>> from neuromorph import api
    >>> from neuromorph.phantoms.spines import ball_on_tube
    >>> from neuromorph.spine.measures import measure_spine
    >>> spine = ball_on_tube()
    >>> row = {"name": "a", **measure_spine(spine.mesh, spine.base).features}
    >>> pd.DataFrame([row]).to_csv("features.csv", index=False)
    >>> api.classify("features.csv", "classes.csv").skipped
    ()
    >>> pd.read_csv("classes.csv")["class"].tolist()
    ['mushroom']
    """
    from neuromorph.io.models.classifiers import SHIPPED
    from neuromorph.spine.training import Agreement

    train, model, saved = (Path(path) if path else None for path in (train, model, save_model))
    _check_choice(train, model, saved, Path(output))
    inputs = {"table": Path(table), "labels": train, "model": model or SHIPPED}
    result = run_once(CLASSIFY, inputs, output, settings)
    agreement = Agreement(**result.summary["agreement"]) if train else None
    if saved:
        run_once(SAVE, inputs | result.summary, saved, settings, quiet=True)
    return Classified(tuple(failure.name for failure in result.failures), agreement)


def read_spines(table: Path, limits: Limits) -> "Described":
    """The descriptors of the spines in a features table."""
    from neuromorph.io.tables.measures import read_measures
    from neuromorph.spine.classes import describe_spines

    frame = read_measures(table, limits)
    with blaming(table):
        return describe_spines(frame)


def _check_choice(train: Path | None, model: Path | None, saved: Path | None, output: Path) -> None:
    if train and model:
        raise UsageError("--train fits a classifier and --model reads one. Give only one of them.")
    if saved and not train:
        raise UsageError("--save-model keeps the classifier that --train fits. Add --train LABELS.")
    if saved and absolute(saved) == absolute(output):
        raise UsageError(f"{saved}: the classes and the model need a file each.")


def _classify(task: Task) -> Made:
    from neuromorph.io.tables.frames import write_table
    from neuromorph.io.tables.measures import read_measures
    from neuromorph.review.classes import given_classes, with_given_classes
    from neuromorph.spine.classes import call_classes, describe_spines

    table = task["table"]
    frame = read_measures(table, task.settings.limits)
    with blaming(table):
        described, given = describe_spines(frame), given_classes(frame)
    for name, reason in described.skipped.items():
        task.fail(name, f"row '{name}' was skipped: {reason}", table)
    classifier, made = _classifier(task, described.spines, given)
    classes, notes = call_classes(classifier, described.spines)
    classes, unknown = with_given_classes(classes, given)
    write_table(task.path(), classes)
    counts = ", ".join(f"{n} {name}" for name, n in classes["class"].value_counts().items())
    log.info("%s: %s; %d of the calls are doubtful.", table, counts, classes["doubtful"].sum())
    warnings = [
        *made.warnings,
        *(f"{table}: {note}" for note in (*described.notes, *notes, *unknown)),
    ]
    return Made(warnings, summary=made.summary)


def _classifier(task: Task, spines: "DataFrame", given: "Series") -> "tuple[Classifier, Made]":
    """The classifier to use. One that is fitted now goes on record, with its agreement."""
    import numpy as np

    from neuromorph.io.models.classifiers import read_classifier
    from neuromorph.io.tables.examples import read_examples
    from neuromorph.spine.training import cross_validate, fit_classifier

    if not (labels := task["labels"]):
        return read_classifier(task["model"], list(spines.columns)), Made()
    examples, notes = read_examples(labels, spines, task.settings.limits, given)
    log.info("%s: %d of the %d spines have a class.", labels, len(examples.labels), len(spines))
    classifier = fit_classifier(examples)
    agreement = cross_validate(examples, np.random.default_rng(task.settings.seed))
    plain = {key: np.asarray(value).tolist() for key, value in vars(classifier).items()}
    return classifier, Made(notes, summary={"agreement": asdict(agreement), "classifier": plain})


def _save(task: Task) -> None:
    from neuromorph.io.models.classifiers import write_classifier
    from neuromorph.spine.classes import Classifier

    classifier = Classifier(**task["classifier"])
    write_classifier(task.path(), classifier, confusion=task["agreement"]["counts"])


CLASSIFY = Stage(
    "classify",
    classify,
    _classify,
    writes="classes.csv",
    uses=("seed",),
    in_run=InRun(
        lambda run, place: classify(run.places["features"], place, run.settings),
        needs=("features",),
        by_default=lambda run: run.settings.kind == "spine",
    ),
)
SAVE = Stage("classify --save-model", None, _save)

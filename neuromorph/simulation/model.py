"""A model to simulate from, and the proportions in which its clusters are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.errors import UsageError
from neuromorph.mixture.cautions import listed
from neuromorph.mixture.model import ClusterModel
from neuromorph.settings.simulate import SimulateSettings
from neuromorph.simulation.fit import sampler_of
from neuromorph.simulation.sampler import Sampler, sampler_from_document


@dataclass(frozen=True)
class Census:
    """How many rows of one group, given as {column: value}, fell in each cluster."""

    group: dict[str, str]
    counts: list[int]


@dataclass(frozen=True, eq=False, repr=False)
class ShapeModel:
    """The `clusters` of a table, and its `sampler`. A shipped one has a `credit` and `groups`."""

    sampler: Sampler
    clusters: ClusterModel
    credit: str | None = None
    groups: tuple[Census, ...] = ()

    @property
    def kind(self) -> str | None:
        """`soma` or `spine`; None if its rows describe no shapes."""
        return self.sampler.shapes.kind if self.sampler.shapes else None

    def mix(self, options: SimulateSettings) -> Floats | None:
        """Each cluster's share, (K,), in any unit, if `cluster`, `mix` or `group` asks for one."""
        count = len(self.sampler.weights)
        if sum(map(bool, (options.cluster, options.mix, options.group))) > 1:
            raise UsageError("--cluster, --mix and --group each set the mix of clusters. Give one.")
        if options.groups and not options.group:
            raise UsageError("--groups needs --group to say which to follow, like --group age=40.")
        if options.cluster:
            if options.cluster > count:
                raise UsageError(f"--cluster: the model has clusters 1 to {count}.")
            return np.eye(count)[options.cluster - 1]
        if options.group:
            return _counts_in_group(self.groups, options.group)
        if options.mix and (len(options.mix) != count or not any(options.mix)):
            raise UsageError(f"--mix: give {count} shares, one a cluster, and not all 0.")
        return np.array(options.mix) if options.mix else None

    def __repr__(self) -> str:
        size = f"{len(self.sampler.weights)} clusters, {len(self.sampler.columns)} columns"
        return f"<ShapeModel of {self.kind or 'row'}s: {size}>"


def as_shape_model(model: object, name: str = "model", kind: str | None = None) -> ShapeModel:
    """The user's argument `name`, perhaps a fitted estimator. It must be of any `kind` given."""
    model = getattr(model, "model_", model)
    if isinstance(model, ClusterModel):
        # Rounded as a file has it, so that the draws are those of the command.
        model = ShapeModel(sampler_from_document(sampler_of(model).to_document()), model)
    if not isinstance(model, ShapeModel):
        raise UsageError(
            f"{name}: give a fitted estimator or what read_shape_model returns, "
            f"not a {type(model).__name__}."
        )
    if kind and model.kind != kind:
        found = f"one of {model.kind}s" if model.kind else "one without steps and rings"
        raise UsageError(f"{name}: give a model of {kind}s, not {found}.")
    return model


def _counts_in_group(census: Sequence[Census], wishes: Sequence[str]) -> Floats:
    """The rows in each cluster, among those that match every wish like `age=C40`."""
    if not census:
        raise UsageError("--group needs the table of names and groups. Give it with --groups.")
    for wish in wishes:
        name, _, value = (part.strip() for part in wish.partition("="))
        columns = _alike(name, list(census[0].group), loosely=True)
        if not value or not columns:
            raise UsageError(
                f"--group {wish}: write COLUMN=VALUE, with one of {listed(census[0].group)}."
            )
        values = sorted({entry.group[columns[0]] for entry in census})
        if not (alike := _alike(value, values)):
            raise UsageError(f"--group {wish}: no row has that. There are {listed(values)}.")
        census = [entry for entry in census if entry.group[columns[0]] in alike]
    return np.sum([entry.counts for entry in census], axis=0, dtype=float)


def _alike(word: str, known: list[str], loosely: bool = False) -> list[str]:
    """The word if it is known, or else those that differ in case, or `loosely` in punctuation."""

    def folded(text: str) -> str:
        return "".join(c for c in text.lower() if c.isalnum() or not loosely)

    return [word] if word in known else [each for each in known if folded(each) == folded(word)]

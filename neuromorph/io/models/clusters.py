"""The file of a cluster model: model.json."""

import logging
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from neuromorph.errors import InputError, UsageError
from neuromorph.io.models.schemas import ModelFile, Schema
from neuromorph.mixture.mixture import Mixture
from neuromorph.mixture.model import Candidate, ClusterModel
from neuromorph.mixture.network import Network, paths
from neuromorph.mixture.stability import CERTAINTY_LEVELS, HeldOut, Stability
from neuromorph.mixture.types import Types
from neuromorph.mixture.variables import TRANSFORMS, Encoding, Variable
from neuromorph.settings.cluster import FamilyName
from neuromorph.shape.columns import Role, describe

log = logging.getLogger(__name__)


class VariableEntry(Schema):
    """A column, and how it is transformed. An open end of its `range` is null."""

    name: str
    role: Role
    unit: str
    range: tuple[float | None, float | None]
    transform: Literal["none", "log", "logit", "circle", "unwrap"]
    centre: float
    scale: PositiveFloat
    margin: NonNegativeFloat

    @property
    def low(self) -> float:
        """The lower end of the range."""
        return -math.inf if self.range[0] is None else self.range[0]

    @property
    def high(self) -> float:
        """The upper end of the range."""
        return math.inf if self.range[1] is None else self.range[1]

    @model_validator(mode="after")
    def _suits_its_transform(self) -> Self:
        if self.transform not in ("none", "log") and not 0 < self.high - self.low < math.inf:
            raise ValueError("this transform needs a range")
        if self.transform in ("log", "logit") and self.margin == 0:
            raise ValueError("this transform needs a margin")
        return self


class ClusterEntry(Schema):
    """One cluster's parameters, by column. An angle's mean direction is its `typical` value."""

    weight: PositiveFloat
    typical: dict[str, float]
    concentrations: dict[str, PositiveFloat]
    intercepts: dict[str, float]
    variances: dict[str, PositiveFloat]
    coefficients: dict[str, list[float]]


class Document(Schema):
    """The whole file. Format 1 lacks `single`, `types` and `held_out`, which read as None."""

    family: FamilyName
    rows: int
    notes: tuple[str, ...]
    selection: tuple[Candidate, ...]
    stability: tuple[Stability, ...]
    single: Candidate | None = None
    types: Types | None = None
    held_out: HeldOut | None = None
    outlier_level: float
    columns: list[VariableEntry] = Field(min_length=1)
    parents: dict[str, list[str]]
    clusters: list[ClusterEntry] = Field(min_length=1)
    sampler: Any = None


FILE = ModelFile("clusters", 2, "a cluster model", "cluster")


def write_model(path: Path | str, model: ClusterModel, sampler: Any = None) -> None:
    """Write a cluster model as plain JSON, which `assign`, `explain` and `simulate` take.

    Parameters
    ----------
    path
        The file to write.
    model
        A fitted estimator, or its `model_`.
    sampler
        The document that `simulate` draws from. By default it is made from the model's own rows.

    Examples
    --------
    >>> import neuromorph as nm
    >>> nm.write_model("model.json", nm.GaussianMixture().fit([[1.0], [2.5], [3.0], [4.2]]))
    """
    model = getattr(model, "model_", model)
    if not isinstance(model, ClusterModel):
        raise UsageError("model: give a fitted estimator, or its `model_`.")
    nodes, arcs = model.encoding.nodes, model.mixture.network.arcs
    document = {
        "family": model.family,
        "rows": model.rows,
        "notes": model.notes,
        "selection": [asdict(candidate) for candidate in model.selection],
        "stability": [asdict(stability) for stability in model.stability],
        "single": model.single and asdict(model.single),
        "types": model.types and asdict(model.types),
        "held_out": model.held_out and asdict(model.held_out),
        "outlier_level": model.outlier_level,
        "columns": [_variable_entry(variable) for variable in model.encoding.variables],
        "parents": {
            child: [nodes[parent] for parent in np.flatnonzero(parents)]
            for child, parents in zip(nodes, arcs.T, strict=False)
        },
        "clusters": [_cluster_entry(model, k) for k in range(model.clusters)],
        "sampler": sampler or model.sampler or sampler_document(model),
    }
    FILE.write(Path(path), document)


def sampler_document(model: ClusterModel) -> Any:
    """What `simulate` needs, fitted to the rows of a fresh model. None if that cannot be done."""
    if model.origin is None:
        return None
    # Late, as reading a model has no need of the libraries that build shapes.
    from neuromorph.simulation.fit import fit_sampler

    table, rng = model.origin.table, np.random.default_rng(model.origin.seed).spawn(2)[1]
    memberships = model.predict_proba(np.column_stack([table[name] for name in model.names]))
    try:
        return fit_sampler(table, memberships, model.origin.periods, rng).to_document()
    except InputError as error:
        log.warning("`simulate` will not be able to use this model: %s", error)
        return None


def read_model(path: Path | str) -> ClusterModel:
    """The model in a file that `cluster` or `write_model` wrote.

    Parameters
    ----------
    path
        A model.json, of this release or an earlier one.

    Examples
    --------
    >>> import neuromorph as nm
    >>> nm.write_model("model.json", nm.GaussianMixture().fit([[1.0], [2.5], [3.0], [4.2]]))
    >>> nm.read_model("model.json")
    <ClusterModel: gaussian, 4 rows of 1 columns in clusters of 100%; one continuum>
    """
    document = FILE.read(Path(path), Document)
    try:
        return _model(document)
    except (KeyError, ValueError):
        cause = "its columns, parents and clusters do not match"
    raise InputError(f"{path}: the model is damaged ({cause}). Fit it again.")


def _variable_entry(variable: Variable) -> dict[str, Any]:
    column = variable.column
    return {
        "name": column.name,
        "role": column.role,
        "unit": column.unit,
        "range": [end if math.isfinite(end) else None for end in (column.low, column.high)],
        "transform": variable.transform,
        "centre": variable.centre,
        "scale": variable.scale,
        "margin": variable.margin,
    }


def _cluster_entry(model: ClusterModel, k: int) -> dict[str, Any]:
    mixture, nodes = model.mixture, model.encoding.nodes
    count = mixture.network.linear
    return {
        "weight": mixture.weights[k],
        "typical": dict(zip(model.names, model.centres[k], strict=True)),
        "concentrations": dict(zip(nodes[count:], mixture.concentrations[k], strict=True)),
        "intercepts": dict(zip(nodes, mixture.intercepts[k], strict=False)),
        "variances": dict(zip(nodes, mixture.variances[k], strict=False)),
        "coefficients": {
            nodes[child]: mixture.coefficients[k, child, terms]
            for child, terms in enumerate(mixture.network.terms)
        },
    }


def _model(document: Document) -> ClusterModel:
    encoding = Encoding(tuple(map(_variable, document.columns)))
    _check_sizes(document)
    return ClusterModel(
        document.family,
        encoding,
        _mixture(document.clusters, encoding, _network(document.parents, encoding)),
        document.rows,
        document.outlier_level,
        document.selection,
        document.stability,
        document.notes,
        document.single,
        document.types,
        document.held_out,
        sampler=document.sampler,
    )


def _check_sizes(document: Document) -> None:
    count, types, held_out = len(document.clusters), document.types, document.held_out
    if len(document.stability) not in (0, count):
        raise ValueError("one stability for each cluster")
    if types and not (
        len(types.of_cluster) == count and min(types.of_cluster) >= 0 and types.tests
    ):
        raise ValueError("one type for each cluster")
    if held_out and (
        [len(row) for row in held_out.overlap] != [count] * count
        or [len(row) for row in held_out.certainty] != [count] * len(CERTAINTY_LEVELS)
    ):
        raise ValueError("one share for each cluster")


def _variable(entry: VariableEntry) -> Variable:
    column = replace(
        describe(entry.name), role=entry.role, unit=entry.unit, low=entry.low, high=entry.high
    )
    return TRANSFORMS[entry.transform](column, entry.centre, entry.scale, entry.margin)


def _network(parents: dict[str, list[str]], encoding: Encoding) -> Network:
    nodes, count = encoding.nodes, len(encoding.linear)
    arcs = np.zeros((len(nodes), count), dtype=bool)
    for child in range(count):
        numbers = [nodes.index(parent) for parent in parents[nodes[child]]]
        if numbers != sorted(numbers):
            raise ValueError("the parents are out of order")
        arcs[numbers, child] = True
    if paths(arcs).diagonal().any():
        raise ValueError("the arcs form a loop")
    return Network(arcs)


def _mixture(clusters: list[ClusterEntry], encoding: Encoding, network: Network) -> Mixture:
    linear, circular = encoding.nodes[: network.linear], encoding.nodes[network.linear :]
    radians = np.array([encoding.variables[i].scale for i in encoding.circular])

    def table(field: str, names: list[str]) -> Any:
        return np.array([[getattr(own, field)[name] for name in names] for own in clusters])

    coefficients = np.zeros((len(clusters), *network.terms.shape))
    for child, name in enumerate(linear):
        terms = network.terms[child]
        slopes = table("coefficients", [name]).reshape(len(clusters), terms.sum())
        coefficients[:, child, terms] = slopes
    weights = np.array([own.weight for own in clusters])
    return Mixture(
        network,
        weights=weights / weights.sum(),
        directions=table("typical", circular) / radians,
        concentrations=table("concentrations", circular),
        intercepts=table("intercepts", linear),
        coefficients=coefficients,
        variances=table("variances", linear),
    )

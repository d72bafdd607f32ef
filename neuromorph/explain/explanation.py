"""Everything that can be said about a set of clusters, worked out in one call."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats, Ints
from neuromorph.explain.clustered import Clustered
from neuromorph.explain.continuum import Axis, main_axes, types_among, types_in_table
from neuromorph.explain.differences import feature_tests, separating_power
from neuromorph.explain.groups import GroupTest, group_tests
from neuromorph.explain.individuals import Subject, cluster_apart
from neuromorph.explain.portraits import Portrait, outlines_of, portraits
from neuromorph.explain.projection import Projection, project
from neuromorph.explain.rules import ClusterRule, cluster_rules
from neuromorph.explain.separation import (
    Separation,
    separation_in_model,
    separation_in_table,
    sure_members,
)
from neuromorph.mixture.model import ClusterModel
from neuromorph.mixture.types import Types
from neuromorph.parallel import Mapper
from neuromorph.settings.explain import ExplainSettings
from neuromorph.settings.root import Settings
from neuromorph.study.design import Nesting
from neuromorph.study.groupings import Grouping


@dataclass(frozen=True)
class Study:
    """Clustered rows and what else is known of them.

    `table` holds the same rows with all their numbers, explaining or not. With a `model`, the
    clusters are named by its components' numbers, counted from 1. `units` are the groups, such as
    dendrites, whose members are not independent. `classes` are the classic ones. `noun` is what a
    row stands for, and `notes` say what was odd about the inputs. The groups of `apart` are
    each to be clustered alone.
    """

    data: Clustered
    table: pd.DataFrame
    model: ClusterModel | None = None
    groupings: Sequence[Grouping] = ()
    units: Nesting | None = None
    classes: Grouping | None = None
    noun: str = "object"
    notes: tuple[str, ...] = ()
    apart: Grouping | None = None

    @property
    def components(self) -> Ints:
        """The model's index of each cluster: (k,)."""
        return np.array(self.data.clusters, int) - 1


@dataclass(frozen=True)
class Explanation:
    """The findings on a study. `power` (d,) is each feature's variance between the clusters.

    `outlines` are there if the rows are shapes, and `axes` if they form one continuum.
    """

    study: Study
    settings: ExplainSettings
    portraits: tuple[Portrait, ...]
    rules: tuple[ClusterRule, ...]
    feature_tests: pd.DataFrame
    power: Floats
    separation: Separation
    projection: Projection
    types: Types
    outlines: pd.DataFrame | None
    axes: tuple[Axis, ...]
    subjects: tuple[Subject, ...]
    group_tests: tuple[GroupTest, ...]
    class_test: GroupTest | None

    @property
    def data(self) -> Clustered:
        """The rows that were explained."""
        return self.study.data

    @property
    def typical(self) -> tuple[Ints, ...]:
        """The most typical rows of each cluster."""
        return tuple(portrait.typical for portrait in self.portraits)

    @property
    def certainty(self) -> Ints:
        """The members of each cluster above each level of probability: (6, k)."""
        return sure_members(self.data, self.separation, is_given=self.study.model is None)


def explain_study(study: Study, whole: Settings, mapper: Mapper = map) -> Explanation:
    """Find the types, describe the clusters and how distinct they are, and test the groups."""
    data, settings, rng = study.data, whole.explain, np.random.default_rng(whole.seed)
    for_rules, for_overlap, for_groups, for_classes, for_types = rng.spawn(5)
    if (model := study.model) is None:
        separation = separation_in_table(data, for_overlap)
    else:
        separation = separation_in_model(data, model, study.components, for_overlap)
    types = types_among(model.types, study.components) if model and model.types else None
    types = types or types_in_table(data, for_types)
    outlines = outlines_of(study.table, is_spine=study.noun == "spine")
    several = len(data.clusters) > 1
    groupings = study.groupings if several else ()
    classes = [study.classes] if study.classes and several else []
    test = partial(group_tests, labels=data.labels, permutations=settings.permutations)
    differences = feature_tests(data, settings.alpha)
    return Explanation(
        study,
        settings,
        portraits=portraits(data, outlines, differences),
        rules=cluster_rules(data, settings, for_rules, mapper),
        feature_tests=differences,
        power=separating_power(data),
        separation=separation,
        projection=project(data),
        types=types,
        outlines=outlines,
        axes=main_axes(data, outlines) if types.found == 1 else (),
        subjects=cluster_apart(data, study.apart, model, whole, mapper) if study.apart else (),
        group_tests=test(groupings, units=study.units, rng=for_groups),
        class_test=next(iter(test(classes, units=None, rng=for_classes)), None),
    )

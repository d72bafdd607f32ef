"""Setting real rows that a sampler never saw beside as many drawn from it, and the verdicts."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError, UsageError
from neuromorph.mixture.columns import columns_named, complete_rows, dropped_rows, numeric_part
from neuromorph.parallel import Mapper
from neuromorph.settings.root import Settings
from neuromorph.simulation import realism as tests
from neuromorph.simulation.draws import Drafter
from neuromorph.simulation.fit import fit_sampler
from neuromorph.simulation.model import ShapeModel
from neuromorph.simulation.population import Request, draw_population
from neuromorph.simulation.sampler import Sampler

PARTS = 5
# Further fifths of a table are kept out in turn, until so many rows have been.
ENOUGH_ROWS = 500
# More rows than these would only make the classifiers slow.
MOST_ROWS = 5000
# A default tree keeps 20 rows in a leaf, so with fewer real rows than this it can hardly split.
FEW_ROWS = 100
# With fewer than these it cannot split at all, and its 50% would be taken for a pass.
LEAST_CLUSTER_ROWS = 30


@dataclass(frozen=True, repr=False)
class Realism:
    """The verdicts on `rows` real and as many simulated rows, or `meshes` measured afresh.

    The accuracies are best at 0.5; `trees_low` and `trees_high` are a 95% interval. `nearest_*` are
    median distances to the nearest training row, and a small `p_nearer` says that simulated rows
    lie closer to it than real ones do. `clusters` has the rows and accuracies within each cluster.
    """

    rows: int
    trees: float
    trees_low: float
    trees_high: float
    rule: float
    nearest_real: float
    nearest_simulated: float
    p_nearer: float
    meshes: bool = False
    clusters: Sequence[dict[str, Any]] = ()

    def __repr__(self) -> str:
        what = "meshes, measured afresh" if self.meshes else "rows"
        lines = [
            f"{self.rows} real against {self.rows} simulated {what}; an accuracy of 50% is ideal.",
            f"boosted trees: {self.trees:.1%} "
            f"(95% interval {self.trees_low:.1%} to {self.trees_high:.1%})",
            f"one rule: {self.rule:.1%}",
            f"median distance to the nearest training row: real {self.nearest_real:.3g}, "
            f"simulated {self.nearest_simulated:.3g} (test for nearer: p = {self.p_nearer:.2g})",
        ]
        for each in self.clusters if len(self.clusters) > 1 else ():
            verdict = (
                "trees {trees:.1%}, one rule {rule:.1%}" if each["trees"] else "too few to test"
            )
            lines.append(("cluster {cluster}, {rows} rows: " + verdict).format(**each))
        return "\n".join(lines)


@dataclass(frozen=True, eq=False)
class Findings:
    """The verdicts, both sides' rows, their (2, n) `nearest` distances, and each column's test."""

    realism: Realism
    real: pd.DataFrame
    simulated: pd.DataFrame
    nearest: Floats
    features: pd.DataFrame
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Trial:
    """The rows that a sampler was fitted to, those kept out, and as many simulated ones."""

    training: pd.DataFrame
    real: pd.DataFrame
    simulated: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Examiner:
    """Tests a model's rows, or with `meshes`, what `features` finds on their surfaces."""

    model: ShapeModel
    settings: Settings
    meshes: bool = False
    mapper: Mapper = map

    def __post_init__(self) -> None:
        if self.meshes and not self.model.kind:
            raise UsageError("--meshes: the model describes no steps and rings, so it has none.")

    def usable(self, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """The sampler's columns of a table, in the rows that have all that is needed; and notes."""
        needed = list(dict.fromkeys([*self._sampled, *self.model.clusters.names]))
        table = table.rename(columns=dict(zip(columns_named(table, needed), needed, strict=True)))
        whole = complete_rows(table, needed, drop=True)
        if len(whole) < PARTS:
            raise InputError(f"the tests need at least {PARTS} rows, and many more to mean much.")
        rows = numeric_part(table.loc[whole.index]).reindex(columns=self.model.sampler.columns)
        return rows, list(dropped_rows(table, whole))

    def examine(self, table: pd.DataFrame, kept_out: pd.DataFrame | None = None) -> Findings:
        """The findings on `usable` tables: the one that was fitted, and any that was not."""
        trials = list(self._trials(table, kept_out))
        real = pd.concat([trial.real for trial in trials])
        simulated = pd.concat([trial.simulated for trial in trials])
        nearest = np.hstack([self._nearest(trial) for trial in trials])
        # A gap on one side alone would give that side away.
        whole = real.columns[real.notna().all() & simulated.notna().all()]
        tested = list(whole) if self.meshes else self._sampled
        of_real, of_simulated = np.median(nearest, axis=1).tolist()
        realism = Realism(
            **self._accuracies(real[tested], simulated[tested]),
            nearest_real=of_real,
            nearest_simulated=of_simulated,
            p_nearer=tests.chance_of_nearer(*nearest),
            meshes=self.meshes,
            clusters=list(self._by_cluster(real, simulated, tested)),
        )
        few = f"with only {len(real)} real rows, these tests can miss a poor model."
        features = _by_feature(real, simulated, self._periods(real.columns))
        return Findings(
            realism, real, simulated, nearest, features, (few,) * (len(real) < FEW_ROWS)
        )

    def _trials(self, table: pd.DataFrame, kept_out: pd.DataFrame | None) -> Iterator[Trial]:
        """One against the rows kept out, or else samplers refitted without a fifth of the table."""
        if kept_out is not None:
            seen = kept_out[self._sampled].merge(table[self._sampled].drop_duplicates())
            if len(seen) == len(kept_out):
                raise InputError("all its rows are in the fitted table. Leave out --kept-out.")
            yield self._trial(self.model.sampler, table, kept_out)
            return
        clusters = self.model.clusters
        memberships = clusters.predict_proba(table[list(clusters.names)].to_numpy())
        part_of = self._rng.permutation(len(table)) % PARTS
        for part in range(PARTS):
            if np.count_nonzero(part_of < part) >= ENOUGH_ROWS:
                return
            is_fitted, periods = part_of != part, self.model.sampler.periods
            columns = {str(name): table[name].to_numpy()[is_fitted] for name in table.columns}
            sampler = fit_sampler(columns, memberships[is_fitted], periods, self._rng)
            yield self._trial(sampler, table[is_fitted], table[~is_fitted])

    def _trial(self, sampler: Sampler, training: pd.DataFrame, real: pd.DataFrame) -> Trial:
        """A sampler against the `real` rows. Its own are drawn and built as `simulate` does it."""
        real = real.iloc[self._rng.permutation(len(real))[:MOST_ROWS]]
        request = Request(
            Drafter(sampler),
            int(self._rng.integers(2**32)),
            resolution=self.settings.simulate.resolution,
            resistivity=self.settings.features.resistivity,
            matching=self.settings.simulate.matching,
            afresh=self.meshes,
        )
        mapper = map if request.is_quick(len(real)) else self.mapper
        rows = [made.row for made in draw_population(request, len(real), mapper)]
        return Trial(training, real, pd.DataFrame(rows).reindex(columns=training.columns))

    def _nearest(self, trial: Trial) -> list[Floats]:
        """Each real and each simulated row's distance to the trial's training rows."""
        training, periods = trial.training[self._sampled].to_numpy(), self._periods(self._sampled)
        sides = (side[self._sampled].to_numpy() for side in (trial.real, trial.simulated))
        return [tests.nearest_distances(side, training, periods) for side in sides]

    def _accuracies(self, real: pd.DataFrame, simulated: pd.DataFrame) -> dict[str, Any]:
        sides = real.to_numpy(), simulated.to_numpy()
        trees = tests.tree_accuracy(*sides, self._rng)
        rule = tests.rule_accuracy(*sides, self._periods(real.columns), self._rng)
        interval = {"trees_low": trees.low, "trees_high": trees.high}
        return {"rows": len(real), "trees": trees.value, **interval, "rule": rule.value}

    def _by_cluster(
        self, real: pd.DataFrame, simulated: pd.DataFrame, tested: list[str]
    ) -> Iterator[dict[str, Any]]:
        """The same tests within each cluster, on as many rows of either side."""
        labelled = [(side[tested], self._assigned(side)) for side in (real, simulated)]
        for cluster in range(self.model.clusters.clusters):
            sides = [rows[labels == cluster] for rows, labels in labelled]
            count = min(map(len, sides))
            found = {"rows": count} | dict.fromkeys(("trees", "trees_low", "trees_high", "rule"))
            if count >= LEAST_CLUSTER_ROWS:
                found = self._accuracies(*(side[:count] for side in sides))
            yield {
                "cluster": cluster + 1,
                **found,
                "real": len(sides[0]),
                "simulated": len(sides[1]),
            }

    def _assigned(self, rows: pd.DataFrame) -> Ints:
        """The cluster that `assign` gives each row, or −1 if it lacks a column for that."""
        values = rows[list(self.model.clusters.names)].to_numpy()
        labels, is_whole = np.full(len(rows), -1), np.isfinite(values).all(axis=1)
        labels[is_whole] = self.model.clusters.predict(values[is_whole])
        return labels

    def _periods(self, names: Any) -> Floats:
        return np.array([self.model.sampler.periods.get(name, 0.0) for name in names])

    @cached_property
    def _sampled(self) -> list[str]:
        shapes = self.model.sampler.shapes
        return shapes.layout.columns if shapes else list(self.model.clusters.names)

    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self.settings.seed)


def _by_feature(real: pd.DataFrame, simulated: pd.DataFrame, periods: Floats) -> pd.DataFrame:
    rows = {}
    for name, period in zip(real.columns, periods.tolist(), strict=True):
        sides = [side[name].dropna().to_numpy() for side in (real, simulated)]
        if min(map(len, sides)) > 1:
            rows[name] = asdict(tests.compare_feature(sides[0], sides[1], period))
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("feature")

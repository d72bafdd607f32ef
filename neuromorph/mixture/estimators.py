"""The four families as scikit-learn estimators.

>>> mixture = EMSMixture(n_components=range(1, 5), angles=[2], random_state=0).fit(X)
>>> mixture.predict(X)
"""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError
from sklearn.base import BaseEstimator, DensityMixin
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted, validate_data

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError, UsageError
from neuromorph.mixture.families import FAMILIES
from neuromorph.mixture.fitting import fit_model
from neuromorph.mixture.roles import as_angle, as_found
from neuromorph.mixture.screening import redundant_columns
from neuromorph.settings.cluster import ClusterSettings, FamilyName
from neuromorph.shape.columns import Column, describe_table, is_shape_table


class MixtureEstimator(DensityMixin, BaseEstimator):
    """A mixture over the columns of an array or a data frame.

    `n_components` is a number of clusters, or several to choose among by BIC. `angles` and `axes`
    are the names or positions of columns with a period of a turn and of half a turn; a frame of
    shape features needs neither. An array's columns are named x0, x1 and so on in the arcs of
    `require` and `forbid`. The rest are as in `ClusterSettings`, where `n_init` is `restarts`,
    `tol` is `tolerance` and `transforms` is `transform`.

    After `fit`, `model_` is the `ClusterModel`, with its divergences and its network.
    """

    family: ClassVar[FamilyName]

    def __init__(
        self,
        n_components: int | Iterable[int] = 1,
        *,
        angles: Sequence[int | str] = (),
        axes: Sequence[int | str] = (),
        degrees: bool = False,
        transforms: Literal["auto", "none"] = "auto",
        max_parents: int = 5,
        require: Sequence[str] = (),
        forbid: Sequence[str] = (),
        n_init: int = 10,
        tol: float = 1e-5,
        n_jobs: int | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> None:
        self.n_components = n_components
        self.angles = angles
        self.axes = axes
        self.degrees = degrees
        self.transforms = transforms
        self.max_parents = max_parents
        self.require = require
        self.forbid = forbid
        self.n_init = n_init
        self.tol = tol
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit the rows of X (n, d). `y` is ignored."""
        values = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        columns = self._columns(values)
        for name, fault in redundant_columns(columns, values, sums=False).items():
            raise InputError(f"column '{name}' {fault}, so it has no density. Leave it out.")
        rng = np.random.default_rng(self.random_state)
        with Parallel(self.n_jobs) as pool:

            def mapper(function: Any, items: Iterable[Any]) -> Any:
                return pool(map(delayed(function), items))

            self.model_ = fit_model(columns, values, self._settings(), rng, mapper)
        self.n_components_, self.weights_ = self.model_.clusters, self.model_.weights
        return self

    def fit_predict(self, X: ArrayLike, y: None = None) -> Ints:
        """Fit the rows of X, and give each one's cluster: (n,)."""
        return self.fit(X).predict(X)

    def predict(self, X: ArrayLike) -> Ints:
        """Each row's most probable cluster, counted from 0: (n,)."""
        return self.predict_proba(X).argmax(axis=1)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Each row's probability of being in each cluster: (n, K)."""
        values = self._checked(X)
        return self.model_.predict_proba(values)

    def score_samples(self, X: ArrayLike) -> Floats:
        """Each row's log density, in the units of X: (n,)."""
        values = self._checked(X)
        return self.model_.score_samples(values)

    def score(self, X: ArrayLike, y: None = None) -> float:
        """The mean log density of the rows."""
        return float(self.score_samples(X).mean())

    def bic(self, X: ArrayLike) -> float:
        """The BIC in scikit-learn's form, where lower is better: −2 times that of selection.csv."""
        scores = self.score_samples(X)
        return float(self.model_.mixture.parameters * np.log(len(scores)) - 2 * scores.sum())

    def sample(self, n_samples: int = 1) -> tuple[Floats, Ints]:
        """New rows (n_samples, d) and their clusters (n_samples,)."""
        check_is_fitted(self)
        return self.model_.sample(n_samples, np.random.default_rng(self.random_state))

    def _checked(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False)

    def _columns(self, values: Floats) -> list[Column]:
        names = list(getattr(self, "feature_names_in_", [f"x{i}" for i in range(values.shape[1])]))
        known, is_shapes = describe_table(names), is_shape_table(names)
        turns = {_name(key, names): 1.0 for key in self.angles}
        turns |= {_name(key, names): 0.5 for key in self.axes}
        if not FAMILIES[self.family].linear:
            turns = {name: 1.0 for name in names if not known[name].period} | turns
        return [
            as_angle(known[name], own, self.degrees, turns[name])
            if name in turns
            else as_found(known[name], own, self.degrees, is_shapes)
            for name, own in zip(names, values.T, strict=True)
        ]

    def _settings(self) -> ClusterSettings:
        counts = self.n_components
        given = {
            "model": self.family,
            "clusters": list(counts) if isinstance(counts, Iterable) else counts,
            "transform": self.transforms,
            "max_parents": self.max_parents,
            "require": self.require,
            "forbid": self.forbid,
            "restarts": self.n_init,
            "tolerance": self.tol,
        }
        try:
            return ClusterSettings.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
            raise UsageError(f"{fault['loc'][0]}={fault['input']!r}: {fault['msg']}.") from None


class GaussianMixture(MixtureEstimator):
    """Gaussians with full covariance matrices. An angle is a number, on a circle that is cut."""

    family = "gaussian"


class VonMisesMixture(MixtureEstimator):
    """Independent von Mises angles within each cluster. Every column is an angle."""

    family = "von-mises"


class HybridMixture(MixtureEstimator):
    """A Gaussian network over the linear columns, beside independent von Mises angles."""

    family = "hybrid"


class EMSMixture(MixtureEstimator):
    """Extended Mardia-Sutton: the hybrid model, in which angles may also be parents."""

    family = "ems"


def _name(key: int | str, names: list[str]) -> str:
    if key in names:
        return str(key)
    if isinstance(key, str) or not -len(names) <= key < len(names):
        raise UsageError(f"X has no column {key!r} to take as an angle.")
    return names[key]

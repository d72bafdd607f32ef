"""The four families as scikit-learn estimators."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, DensityMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import validate_data

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError, NeuromorphError, UsageError
from neuromorph.mixture.clustering import cluster_rows, model_rows, place_rows
from neuromorph.mixture.columns import (
    Choice,
    check_width,
    choose_columns,
    complete_rows,
    describe_columns,
    numeric_part,
)
from neuromorph.mixture.model import ClusterModel
from neuromorph.mixture.plan import FAMILIES
from neuromorph.mixture.screening import redundant_columns
from neuromorph.settings.cluster import ClusterSettings, FamilyName
from neuromorph.shape.columns import describe

# The estimators' names for the settings, where they differ.
_ARGUMENTS = {
    "clusters": "n_components",
    "transform": "transforms",
    "restarts": "n_init",
    "tolerance": "tol",
    "resamples": "n_resamples",
}


class UnfittedError(UsageError, NotFittedError):
    """An estimator is used before `fit`."""


class InputTypeError(InputError, TypeError):
    """The data are not a table of numbers."""


class MixtureEstimator(DensityMixin, BaseEstimator):
    """A mixture over the columns of an array or a data frame. Clusters and types count from 0.

    Parameters
    ----------
    n_components
        The number of clusters, or several to choose among by BIC. `cluster` takes `range(2, 11)`.
    columns
        "all" models every column of numbers. "auto" chooses as `cluster` does, and so leaves out
        ids, positions and what follows from the other columns. Or give their names.
    angles, axes
        The names or positions of columns with a period of a turn, and of half a turn. A frame of
        shape features needs neither. An array's columns are named x0, x1 and so on.
    degrees
        Whether the angles are in degrees.
    transforms
        "auto" takes the logarithm of sizes and the logit of bounded values; "none" does not.
    max_parents, require, forbid
        The limits of the network. An arc is written "parent->child".
    n_init, tol
        The restarts, and the gain in log likelihood for each cell at which EM ends.
    n_resamples
        The refits that measure stability. None takes as many as `cluster` does.
    n_jobs, random_state
        As in scikit-learn. A whole number gives what `cluster --seed` gives.

    Attributes
    ----------
    model_ : ClusterModel
        With the network, the divergences and the `notes` on the fit. `write_model` stores it.
    n_components_, weights_, means_
        The clusters' number K, shares (K,) and typical rows (K, d). A typical row is the mean on
        the transformed scale, given in the units of X.
    n_types_, types_, verdict_
        The number of types, each cluster's type (K,), and a sentence on them.
    converged_, n_iter_
        Whether the last run of EM met `tol`, and in how many steps.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> length = np.repeat([5, 9], [80, 60]) + rng.normal(0, 0.4, 140)
    >>> X = pd.DataFrame({"length": length, "heading": rng.vonmises(3, 8, 140)})
    >>> mixture = EMSMixture(range(1, 4), angles=["heading"], random_state=0).fit(X)
    >>> mixture.verdict_
    'The 140 rows form two distinct types.'
    >>> mixture.means_.round()
    array([[5., 3.],
           [9., 3.]])
    """

    family: ClassVar[FamilyName]

    def __init__(
        self,
        n_components: int | Iterable[int] = 1,
        *,
        columns: Sequence[str] | Literal["all", "auto"] = "all",
        angles: Sequence[int | str] = (),
        axes: Sequence[int | str] = (),
        degrees: bool = False,
        transforms: Literal["auto", "none"] = "auto",
        max_parents: int = 5,
        require: Sequence[str] = (),
        forbid: Sequence[str] = (),
        n_init: int = 10,
        tol: float = 1e-5,
        n_resamples: int | None = 0,
        n_jobs: int | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> None:
        self.n_components = n_components
        self.columns = columns
        self.angles = angles
        self.axes = axes
        self.degrees = degrees
        self.transforms = transforms
        self.max_parents = max_parents
        self.require = require
        self.forbid = forbid
        self.n_init = n_init
        self.tol = tol
        self.n_resamples = n_resamples
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Fit the rows of X (n, d). `y` is ignored, and so are a frame's columns of text."""
        with _in_own_words(), Parallel(self.n_jobs) as pool:

            def mapper(function: Any, items: Iterable[Any]) -> Any:
                return pool(map(delayed(function), items))

            frame = self._frame(X, reset=True)
            settings = self._settings(list(frame.columns))
            choose = _every_column if settings.columns == "all" else choose_columns
            model = cluster_rows(choose(frame, settings), settings, self._seed(), mapper)
        self.model_, self.n_components_, self.weights_ = model, model.clusters, model.weights
        self.means_, self.converged_, self.n_iter_ = model.centres, model.converged, model.steps
        self.types_ = np.array(model.types.of_cluster if model.types else ())
        self.n_types_, self.verdict_ = len(set(self.types_)), model.verdict
        return self

    def fit_predict(self, X: ArrayLike, y: None = None) -> Ints:
        """Fit the rows of X, and give each one's cluster: (n,)."""
        return self.fit(X).predict(X)

    def predict(self, X: ArrayLike) -> Ints:
        """Each row's most probable cluster: (n,)."""
        return self.predict_proba(X).argmax(axis=1)

    def predict_type(self, X: ArrayLike) -> Ints:
        """The type of each row's most probable cluster: (n,)."""
        return self._model.predict_type(self._values(X))

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Each row's probability of being in each cluster: (n, K)."""
        return self._model.predict_proba(self._values(X))

    def assign(self, X: ArrayLike) -> pd.DataFrame:
        """The table that the command `assign` writes, in which clusters and types count from 1."""
        with _in_own_words():
            return place_rows(self._model, self._frame(X, reset=False)).table

    def score_samples(self, X: ArrayLike) -> Floats:
        """Each row's log density, in the units of X: (n,)."""
        return self._model.score_samples(self._values(X))

    def score(self, X: ArrayLike, y: None = None) -> float:
        """The mean log density of the rows."""
        return float(self.score_samples(X).mean())

    def bic(self, X: ArrayLike) -> float:
        """The BIC in scikit-learn's form, where lower is better: −2 times that of selection.csv."""
        scores = self.score_samples(X)
        return float(self._model.mixture.parameters * np.log(len(scores)) - 2 * scores.sum())

    def aic(self, X: ArrayLike) -> float:
        """Akaike's information criterion, where lower is better."""
        return float(2 * self._model.mixture.parameters - 2 * self.score_samples(X).sum())

    def sample(self, n_samples: int = 1) -> tuple[Floats, Ints]:
        """New rows (n_samples, d), in the order of `model_.names`, and their clusters."""
        if not isinstance(n_samples, int | np.integer) or n_samples < 1:
            raise UsageError(f"n_samples={n_samples!r}: give a whole number from 1 up.")
        return self._model.sample(n_samples, np.random.default_rng(self._seed()))

    @property
    def _model(self) -> ClusterModel:
        if not hasattr(self, "model_"):
            raise UnfittedError(f"this {type(self).__name__} is not fitted yet. Call `fit` first.")
        return self.model_

    def _values(self, X: ArrayLike) -> Floats:
        with _in_own_words():
            return model_rows(self._model, self._frame(X, reset=False), False).to_numpy()

    def _frame(self, X: Any, reset: bool) -> pd.DataFrame:
        """X as a frame with named columns. Later frames may have more, and in any order."""
        if isinstance(X, pd.DataFrame) and all(isinstance(name, str) for name in X.columns):
            if X.columns.has_duplicates:
                raise InputError(f"two columns are named '{X.columns[X.columns.duplicated()][0]}'.")
            if reset:
                X = X.set_index("name") if "name" in X and X["name"].is_unique else X
                X = X[numeric_part(X).columns]
                validate_data(self, X, skip_check_array=True)
            if reset or hasattr(self, "feature_names_in_"):
                return X.set_index("name") if "name" in X and not reset else X
        try:
            values = validate_data(self, X, reset=reset, dtype=float, ensure_min_samples=1 + reset)
        except (TypeError, ValueError) as error:
            fault = InputTypeError if isinstance(error, TypeError) else InputError
            raise fault(re.sub(r"(?s)\narray=.*?\n(?=Reshape)|\s+", " ", str(error))) from None
        names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(values.shape[1])])
        return pd.DataFrame(values, columns=names)

    def _seed(self) -> int:
        state = self.random_state
        if isinstance(state, int | np.integer) and state >= 0:
            return int(state)
        if state is None or isinstance(state, np.random.Generator | np.random.RandomState):
            return int(np.random.default_rng(state).integers(2**63))
        raise UsageError(f"random_state={state!r}: give a whole number from 0 up, or a generator.")

    def _settings(self, names: list[str]) -> ClusterSettings:
        angles, axes = (_named(key, getattr(self, key), names) for key in ("angles", "axes"))
        columns = self.columns if isinstance(self.columns, str) else list(self.columns or ())
        if columns == "all" and not FAMILIES[self.family].linear:
            angles += [name for name in names if name not in axes and not describe(name).period]
        counts = self.n_components
        given = {
            key: getattr(self, _ARGUMENTS.get(key, key), None)
            for key in ClusterSettings.model_fields
        }
        given |= {
            "model": self.family,
            "clusters": list(counts) if isinstance(counts, range | np.ndarray | set) else counts,
            "columns": None if columns == "auto" else columns,
            "angles": angles,
            "axes": axes,
            "drop_incomplete": False,
        }
        try:
            return ClusterSettings(**given)
        except UsageError as error:
            named = re.sub(
                r"\b(\w+):", lambda key: _ARGUMENTS.get(key[1], key[1]) + ":", str(error)
            )
            raise UsageError(named) from None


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


# The parameters are described once, and `help` shows them for each family.
for _family in MixtureEstimator.__subclasses__():
    _family.__doc__ = f"{_family.__doc__}\n" + str(MixtureEstimator.__doc__).partition("\n")[2]


def _every_column(frame: pd.DataFrame, settings: ClusterSettings) -> Choice:
    if len(frame) < 2 or frame.columns.empty:
        raise InputError("a fit needs at least two rows, and a column of numbers.")
    check_width(*frame.shape)
    table = complete_rows(frame, list(frame.columns), drop=False)
    columns = describe_columns(table, settings)
    faults = redundant_columns(list(columns.values()), table.to_numpy(), sums=False)
    for name, fault in faults.items():
        raise InputError(f"column '{name}' {fault}, so it has no density. Leave it out.")
    return Choice(table, table, columns)


def _named(argument: str, keys: Any, names: list[str]) -> list[str]:
    """The columns that an argument means by their names or positions."""
    found = []
    for key in keys if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]:
        is_position = isinstance(key, int | np.integer) and -len(names) <= key < len(names)
        if not (is_position or key in names):
            raise UsageError(f"{argument}: X has no column {key!r} to take as an angle.")
        found.append(names[key] if is_position else key)
    return found


@contextmanager
def _in_own_words() -> Iterator[None]:
    """Errors that name the estimator's arguments, where those of the command name its flags."""

    def argument(flag: re.Match[str]) -> str:
        return f"`{_ARGUMENTS.get(flag[1], flag[1].replace('-', '_'))}`"

    try:
        yield
    except UnfittedError:
        raise
    except NeuromorphError as error:
        text = str(error).replace("with --drop-incomplete", "with X.dropna()")
        text = re.sub(r"--([a-z][a-z-]+)", argument, text)
        raise type(error)(f"X: {text}" if isinstance(error, InputError) else text) from None

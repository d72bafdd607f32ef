"""A fitted population, from which any number of rows can be drawn."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from neuromorph.arrays import Floats, Ints
from neuromorph.errors import InputError
from neuromorph.shape.columns import describe
from neuromorph.shape.layout import Layout
from neuromorph.shape.skeletons import Skeletons
from neuromorph.simulation.components import Components
from neuromorph.simulation.coordinates import decode, magnitudes, with_magnitudes
from neuromorph.simulation.margins import Margins
from neuromorph.simulation.plain import PlainColumn

FORMAT = 1
# Normal scores are stored to this many decimals, far finer than they can be estimated.
DECIMALS = 5


@dataclass(frozen=True, eq=False)
class Shapes:
    """What the rows describe, how the table writes them, and the last touch to their margins."""

    kind: Literal["soma", "spine"]
    layout: Layout
    finish: Margins


@dataclass(frozen=True, eq=False)
class Sampler:
    """`columns` are those of the table, and `weights`, (K,), the shares of its clusters.

    The `margins` take a point of the `components` to the coordinates of a skeleton, if the table
    has `shapes`, followed by those of the `plain` columns.
    """

    columns: tuple[str, ...]
    weights: Floats
    components: Components
    margins: Margins
    plain: tuple[PlainColumn, ...]
    shapes: Shapes | None

    @property
    def periods(self) -> dict[str, float]:
        """One turn of each circular column."""
        of_shapes = map(describe, self.shapes.layout.columns if self.shapes else ())
        named = [(c.name, c.period) for c in of_shapes] + [(c.name, c.period) for c in self.plain]
        return {name: period for name, period in named if period}

    def draw(
        self, picked: Ints, rng: np.random.Generator
    ) -> tuple[Skeletons | None, dict[str, Floats]]:
        """From each picked component a skeleton, in the canonical frame, and the plain columns."""
        points = self.margins(self.components.draw(picked, rng))
        first = points.shape[1] - len(self.plain)
        plain = {c.name: c.decode(x) for c, x in zip(self.plain, points.T[first:], strict=True)}
        if self.shapes is None:
            return None, plain
        rough = decode(points[:, :first], self.shapes.layout.regions, self.shapes.layout.has_rolls)
        return with_magnitudes(rough, self.shapes.finish(magnitudes(rough))).aimed(), plain

    def to_document(self) -> dict[str, Any]:
        """The sampler as plain JSON. Of each factor, only the lower triangle is kept."""
        parts, shapes = self.components, self.shapes
        rows, columns = np.tril_indices(parts.means.shape[1])
        return {
            "format": FORMAT,
            "columns": list(self.columns),
            "weights": self.weights.tolist(),
            "plain": [asdict(column) for column in self.plain],
            "shapes": shapes
            and {"kind": shapes.kind, **asdict(shapes.layout), "finish": _listed(shapes.finish)},
            "margins": _listed(self.margins),
            "components": {
                "freedom": parts.freedom,
                "clusters": (parts.clusters + 1).tolist(),
                "shares": parts.shares.tolist(),
                "means": parts.means.round(DECIMALS).tolist(),
                "factors": parts.factors[:, rows, columns].round(DECIMALS).tolist(),
            },
        }


def sampler_from_document(document: Any) -> Sampler:
    """The sampler that `to_document` described."""
    try:
        if document["format"] > FORMAT:
            raise InputError("the sampler is newer than this release reads. Upgrade neuromorph.")
        sampler = Sampler(
            columns=tuple(map(str, document["columns"])),
            weights=_finite(document["weights"]),
            components=_components(**document["components"]),
            margins=_margins(**document["margins"]),
            plain=tuple(PlainColumn(**column) for column in document["plain"]),
            shapes=document["shapes"] and _shapes(**document["shapes"]),
        )
        # Parts that do not fit each other show here, and not halfway through a batch.
        rng = np.random.default_rng(0)
        sampler.draw(sampler.components.pick(sampler.weights, 1, rng), rng)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"the sampler is damaged ({error}). Run `cluster` again.") from error
    return sampler


def _listed(margins: Margins) -> dict[str, Any]:
    """Knots to ten digits, which is enough for a column of large numbers that differ little."""
    return {
        name: [[float(f"{knot:.10g}") for knot in column] for column in knots]
        for name, knots in vars(margins).items()
    }


def _finite(values: Any) -> Floats:
    return np.asarray_chkfinite(values, dtype=float)


def _margins(drawn: Any, real: Any) -> Margins:
    return Margins(_finite(drawn), _finite(real))


def _shapes(kind: Any, finish: Any, **layout: Any) -> Shapes:
    if kind not in ("soma", "spine"):
        raise ValueError("kind must be soma or spine")
    return Shapes(kind, Layout(**layout), _margins(**finish))


def _components(clusters: Any, shares: Any, means: Any, factors: Any, freedom: Any) -> Components:
    count, width = _finite(means).shape
    square = np.zeros((count, width, width))
    square[:, *np.tril_indices(width)] = _finite(factors)
    return Components(np.array(clusters, int) - 1, _finite(shares), _finite(means), square, freedom)

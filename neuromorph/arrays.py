"""The array types used throughout, and checks of users' arguments. Docstrings give the shapes."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from neuromorph.errors import UsageError

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def as_point(value: ArrayLike, name: str) -> Floats:
    """The user's argument `name` as a (3,) array."""
    try:
        point = np.asarray(value, dtype=float).ravel()
    except (TypeError, ValueError):
        point = np.empty(0)
    if point.shape != (3,) or not np.isfinite(point).all():
        raise UsageError(f"{name}: give three numbers, as [x, y, z], not {str(value)[:60]}.")
    return point


def require_mesh(value: object, name: str = "mesh") -> None:
    """Raise unless the user's argument `name` is a mesh with faces."""
    if not hasattr(value, "vertices") or not hasattr(value, "faces"):
        raise UsageError(
            f"{name}: give a trimesh.Trimesh, as read_mesh returns, not a {type(value).__name__}."
        )
    finite = np.isfinite(np.asarray(value.vertices))
    if not len(value.faces) or not (finite.all() or finite[value.faces].all()):
        raise UsageError(f"{name}: it has no faces, or its coordinates are not all finite.")

"""Model files, one module a kind. `read_model` and `write_model` are those of cluster models."""

from typing import Any


def __getattr__(name: str) -> Any:
    # Looked up on demand, so that reading another kind of model does not load the mixtures.
    if name not in ("read_model", "write_model"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from neuromorph.io.models import clusters

    return getattr(clusters, name)

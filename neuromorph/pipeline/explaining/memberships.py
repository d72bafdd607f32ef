"""Moved. This stays until no module imports it."""

from neuromorph.explain.joining import cluster_labels  # noqa: F401

"""Moved. This stays until no module imports it."""

from neuromorph.pipeline.stages.cluster import assign  # noqa: F401

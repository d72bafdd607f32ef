"""Moved. This stays until no module imports it."""

from neuromorph.pipeline.stages.explain import explain  # noqa: F401

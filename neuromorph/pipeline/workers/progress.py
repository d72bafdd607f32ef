"""For the stages that are not yet on the engine."""

from neuromorph.pipeline.workers import with_progress  # noqa: F401

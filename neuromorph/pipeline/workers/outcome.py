"""For the stages that are not yet on the engine."""

from neuromorph.pipeline.engine.stage import Failure  # noqa: F401

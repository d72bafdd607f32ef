"""For the stages that are not yet on the engine."""

from neuromorph.pipeline.workers import Executor

open_executor = Executor

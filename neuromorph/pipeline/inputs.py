"""For the stages that are not yet on the engine."""

from neuromorph.pipeline.engine.inputs import Inputs, Source, as_paths, find_inputs, shown  # noqa: F401

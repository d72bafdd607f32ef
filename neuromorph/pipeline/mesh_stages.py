"""For the stages that are not yet on the engine."""

from neuromorph.pipeline.meshes.files import find_meshes  # noqa: F401
from neuromorph.pipeline.stages.convert import convert  # noqa: F401
from neuromorph.pipeline.stages.features import features  # noqa: F401
from neuromorph.pipeline.stages.repair import repair  # noqa: F401
from neuromorph.pipeline.stages.segment import segment  # noqa: F401

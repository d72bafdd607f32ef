"""Settings for turning image stacks into meshes."""

from neuromorph.settings.section import Section


class StackSettings(Section):
    """StackSettings."""

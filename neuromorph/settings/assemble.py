"""Settings for assembling virtual cells."""

from neuromorph.settings.section import Section


class AssembleSettings(Section):
    """Assembling virtual cells."""

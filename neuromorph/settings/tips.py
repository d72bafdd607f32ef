"""Settings for tip dynamics."""

from neuromorph.settings.section import Section


class TipSettings(Section):
    """TipSettings."""

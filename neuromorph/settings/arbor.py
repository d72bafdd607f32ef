"""Settings for arbors and for distributions of angles."""

from neuromorph.settings.section import Section


class ArborSettings(Section):
    """ArborSettings."""


class AngleSettings(Section):
    """AngleSettings."""

"""Settings for finding spines in a stack of intensities."""

from neuromorph.settings.section import Section


class ImagingSettings(Section):
    """Finding spines in a stack of intensities."""

"""Settings for repairing spines and finding them on dendrites."""

from neuromorph.settings.section import Section


class SpineRepairSettings(Section):
    """SpineRepairSettings."""


class DetectSettings(Section):
    """DetectSettings."""

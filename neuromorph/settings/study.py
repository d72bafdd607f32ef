"""Settings for comparing groups of animals."""

from neuromorph.settings.section import Section


class StudySettings(Section):
    """Comparing groups of animals."""

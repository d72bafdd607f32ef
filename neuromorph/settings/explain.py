"""Settings for explaining clusters."""

from neuromorph.settings.section import Section


class ExplainSettings(Section):
    """ExplainSettings."""

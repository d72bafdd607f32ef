"""Settings for simulating shapes."""

from neuromorph.settings.section import Section


class SimulateSettings(Section):
    """SimulateSettings."""

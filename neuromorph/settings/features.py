"""Settings for measuring and classifying shapes."""

from neuromorph.settings.section import Section


class FeatureSettings(Section):
    """FeatureSettings."""

"""Settings for clustering a table."""

from neuromorph.settings.section import Section


class ClusterSettings(Section):
    """ClusterSettings."""

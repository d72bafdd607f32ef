"""Settings for repairing neurons and cutting out somas."""

from neuromorph.settings.section import Section


class RepairSettings(Section):
    """RepairSettings."""


class SegmentSettings(Section):
    """SegmentSettings."""

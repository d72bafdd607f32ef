"""Settings for tracing a mesh."""

from neuromorph.settings.section import Section


class TraceSettings(Section):
    """Tracing a mesh."""

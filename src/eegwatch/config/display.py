"""The settings of the traces."""

from eegwatch.config.section import Section


class DisplaySettings(Section):
    pass

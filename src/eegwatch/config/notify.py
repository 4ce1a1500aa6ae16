"""The settings for sending alarms to people who are not in the room."""

from eegwatch.config.section import Section


class NotifySettings(Section):
    pass

"""Audible alarms, with or without a window."""

from eegwatch.monitor.sound.sounder import AlarmSounder

__all__ = ["AlarmSounder"]

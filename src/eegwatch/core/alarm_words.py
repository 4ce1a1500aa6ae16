"""An alarm in words, for windows and reports."""

from eegwatch.core.results import Alarm

_TITLES = {
    "seizure": "Possible seizure",
    "status": "Possible status epilepticus",
    "drowsy": "Falling asleep",
    "signal_lost": "No signal",
    "bad_signal": "Check electrodes",
    "overload": "Analysis problem",
    "storage": "Recording problem",
    "bed_quiet": "Not monitored",
    "no_results": "No results",
}


def alarm_title(alarm: Alarm) -> str:
    return _TITLES.get(alarm.kind, alarm.kind)


def alarm_detail(alarm: Alarm) -> str:
    """The message, less the title where it starts with that."""
    return alarm.message.removeprefix(alarm_title(alarm)).lstrip(": ")

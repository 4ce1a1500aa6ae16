"""An alarm in words, for windows and reports."""

from datetime import datetime, timedelta

from eegwatch.core.results import Alarm, Quality
from eegwatch.core.timeline import clock_text

FAULT_WORDS = {
    Quality.MAINS: "mains hum",
    Quality.OVERRANGE: "too large",
    Quality.RAILED: "railed",
    Quality.FLAT: "flat",
    Quality.MISSING: "no data",
    Quality.EXCLUDED: "excluded",
    Quality.STANDBY: "standby",
}

_TITLES = {
    "seizure": "Possible seizure",
    "status": "Possible status epilepticus",
    "repeat": "Like one marked false",
    "drowsy": "Falling asleep",
    "signal_lost": "No signal",
    "bad_signal": "Check electrodes",
    "standby": "Standby",
    "overload": "Analysis problem",
    "storage": "Recording problem",
    "notification": "Messages not sent",
    "bed_quiet": "Not monitored",
    "bed_replaced": "Another monitor",
    "no_results": "No results",
}


def alarm_title(alarm: Alarm) -> str:
    """A few words. They name the electrode to check, or the earlier event that this one is like."""
    if alarm.kind == "bad_signal" and alarm.message.startswith("Check electrode"):
        return alarm.message.partition(": ")[0]
    if alarm.kind == "repeat" and alarm.message.startswith("Like the one"):
        return alarm.message.partition(": ")[0].partition(",")[0].partition(" (")[0]
    return _TITLES.get(alarm.kind, alarm.kind)


def alarm_detail(alarm: Alarm) -> str:
    """The message, less the title where it starts with that."""
    return alarm.message.removeprefix(alarm_title(alarm)).lstrip(":, ")


def duration_text(duration_s: float) -> str:
    """A length of time such as ``31 s``, ``5 min 20 s`` or ``1 h 05 min``."""
    minutes, seconds = divmod(max(0, round(duration_s)), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {seconds:02} s" if minutes else f"{seconds} s"


def length_text(alarm: Alarm, now_s: float) -> str:
    """How long an alarm's event lasted, such as ``31 s``, or ``at least 31 s`` while its end is unknown."""
    start_s, end_s = alarm.span_s(now_s)
    return "at least " * (not alarm.end_known) + duration_text(end_s - start_s)


def moment_text(start_time: datetime | None, time_s: float) -> str:
    """The time of day, such as ``03:12``, or the elapsed time where the recording has no clock."""
    return f"{start_time + timedelta(seconds=time_s):%H:%M}" if start_time else clock_text(time_s)

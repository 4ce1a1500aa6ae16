"""How times, alarms and faults are put into words."""

from eegwatch.core.results import Alarm, Quality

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
FAULT_WORDS = {
    Quality.MAINS: "mains hum",
    Quality.OVERRANGE: "too large",
    Quality.RAILED: "railed",
    Quality.FLAT: "flat",
    Quality.MISSING: "no data",
}


def span_text(span_s: float) -> str:
    if span_s < 120:
        return f"{span_s:.0f} s"
    return f"{span_s / 60:.0f} min" if span_s < 7200 else f"{span_s / 3600:.3g} h"


def alarm_title(alarm: Alarm) -> str:
    return _TITLES.get(alarm.kind, alarm.kind)


def alarm_detail(alarm: Alarm) -> str:
    """The message, less the title where it starts with that."""
    return alarm.message.removeprefix(alarm_title(alarm)).lstrip(": ")

"""How lengths of time, vigilance and the reason for an alarm are put into words."""

from eegwatch.core.alarm_words import alarm_detail, alarm_title
from eegwatch.core.results import Alarm


def vigilance_headline(vigilance: str) -> str:
    """On a screen of alarms, a large "Alert" would read as one."""
    return "Awake" if vigilance == "alert" else vigilance.capitalize()


def span_text(span_s: float) -> str:
    if span_s < 120:
        return f"{span_s:.0f} s"
    return f"{span_s / 60:.0f} min" if span_s < 7200 else f"{span_s / 3600:.3g} h"


def reason_text(alarm: Alarm, raised: str) -> str:
    """One plain sentence on why an alarm was raised, at the time given in words."""
    head, _, findings = alarm.message.partition(": ")
    channels = ", ".join(alarm.channels)
    findings = findings.removesuffix(f" ({channels})").partition(", fuzzy code")[0] or "activity like a seizure"
    if alarm.kind == "seizure" and alarm.confidence is not None:
        place = head.removeprefix("Possible seizure").partition(" (")[0]
        where = f"the {place[2:]} EEG" if place.startswith(", ") else "the EEG"
        return (
            f"The seizure alarm came at {raised} because {where}{f' ({channels})' * bool(channels)} showed {findings}."
        )
    if alarm.kind == "repeat":
        title = alarm_title(alarm)
        return f"The activity at {raised} is l{title[1:]}, so it makes no sound unless it lasts longer or grows."
    if alarm.kind == "status":
        return f"The alarm for status epilepticus came at {raised} because of {findings}."
    if alarm.kind == "drowsy":
        return f"The alert came at {raised} because the EEG had changed as it does when someone falls asleep."
    return f"“{alarm_title(alarm)}” since {raised}: {alarm_detail(alarm).rstrip('.') or 'no more is known'}."

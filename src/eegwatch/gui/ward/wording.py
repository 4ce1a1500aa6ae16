"""What a tile says."""

from dataclasses import dataclass

from eegwatch.core.alarm_words import alarm_detail, alarm_title, duration_text
from eegwatch.core.results import RISK_WORDS
from eegwatch.gui.wording import span_text, vigilance_headline
from eegwatch.monitor.annunciator import ShownAlarm
from eegwatch.ward.bed import AlarmTiming, BedView

_STATE_WORDS = {
    "starting": "Starting",
    "standby": "Standby",
    "unknown": "Unknown",
    "quiet": "Not monitored",
    "ended": "Source ended",
}


@dataclass(frozen=True)
class TileText:
    headline: str
    detail: str
    signal: str
    remark: str
    """The one other thing most worth knowing."""
    trend: str


def tile_text(bed: BedView) -> TileText:
    return TileText(
        headline=_headline(bed),
        detail=_detail(bed),
        signal=_signal(bed),
        remark=_remark(bed),
        trend="Drowsiness" if bed.watches_drowsiness else "Seizure probability",
    )


def _signal(bed: BedView) -> str:
    if bed.state in ("standby", "ended"):
        return "Not watched"
    return f"Signal {bed.result.usable_channels}/{bed.result.channels}" if bed.result else "Signal ?"


def _state(bed: BedView) -> str:
    if bed.state != "monitoring" or bed.result is None:
        return _STATE_WORDS[bed.state]
    if bed.watches_drowsiness or bed.result.risk is None:
        return vigilance_headline(bed.result.vigilance)
    return f"Risk {RISK_WORDS[bed.result.risk]}"


def ending_words(shown: ShownAlarm, timing: AlarmTiming) -> str:
    """What follows an alarm's title. A seizure that outlasted its signal must not pass for one that is over."""
    # No word that begins like "ended" will do, since a small tile cuts it short.
    return ", may go on" if timing.cut_short else ", ended" * (not shown.alarm.active)


def timing_words(shown: ShownAlarm, timing: AlarmTiming) -> str:
    lead = "at least" if timing.cut_short else "for" if shown.alarm.active else "alarm lasted"
    return f"{timing.raised_at:%H:%M:%S} · {lead} {duration_text(timing.lasted_s)}"


def _headline(bed: BedView) -> str:
    if not bed.alarms:
        return _state(bed)
    return alarm_title(bed.alarms[0].alarm) + ending_words(bed.alarms[0], bed.timings[0])


def _detail(bed: BedView) -> str:
    if bed.alarms:
        first, *others = (shown.alarm for shown in bed.alarms)
        parts = [timing_words(bed.alarms[0], bed.timings[0])]
        parts += [f"Also {alarm_title(alarm).lower()}" for alarm in others if alarm.active]
        if bed.state not in ("quiet", "standby"):
            parts.append("Risk unknown" if bed.state == "unknown" else _state(bed))
        return " · ".join(filter(None, [*parts, alarm_detail(first)]))
    if bed.state == "monitoring" and bed.result and not bed.watches_drowsiness:
        return f"Vigilance: {bed.result.vigilance}"
    return "" if bed.state == "monitoring" else "Not being checked"


def _remark(bed: BedView) -> str:
    if bed.heartbeat is None or bed.state == "ended":
        return ""
    if bed.state == "quiet":
        return f"Quiet for {span_text(bed.silent_s)}"
    if bed.result and bed.result.burden_60min:
        return f"Burden {max(1, round(100 * bed.result.burden_60min))}% of 1 h"
    return {"on": "Recording", "off": "Not recording", "failing": "Recording fails"}[bed.heartbeat.recording]


def tooltip(bed: BedView) -> str:
    lines = [bed.label + f" on {bed.sender.host}" * bool(bed.sender.host), _state(bed)]
    for shown, timing in zip(bed.alarms, bed.timings, strict=True):
        lines.append(f"{timing_words(shown, timing)}{ending_words(shown, timing)}: {shown.alarm.message}")
    lines.append(f"Trend: {tile_text(bed).trend.lower()}")
    if bed.heartbeat:
        lines.append(f"{bed.heartbeat.samples_lost} samples lost; recording {bed.heartbeat.recording}")
    return "\n".join([*lines, "Click to open this bed."])

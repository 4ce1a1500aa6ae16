"""What a tile says."""

from dataclasses import dataclass

from eegwatch.core.alarm_words import alarm_detail, alarm_title
from eegwatch.core.results import RISK_WORDS
from eegwatch.gui.alarm_bar import ended_mark
from eegwatch.gui.wording import span_text, vigilance_headline
from eegwatch.ward.bed import BedView

_STATE_WORDS = {"starting": "Starting", "unknown": "Unknown", "quiet": "Not monitored", "ended": "Ended"}


@dataclass(frozen=True)
class TileText:
    headline: str
    detail: str
    signal: str
    remark: str
    """The one other thing most worth knowing."""
    trend: str


def tile_text(bed: BedView) -> TileText:
    result = bed.result
    return TileText(
        headline=_headline(bed),
        detail=_detail(bed),
        signal=f"Signal {result.usable_channels}/{result.channels}" if result else "Signal ?",
        remark=_remark(bed),
        trend="Drowsiness" if bed.watches_drowsiness else "Seizure probability",
    )


def _state(bed: BedView) -> str:
    if bed.state != "monitoring" or bed.result is None:
        return _STATE_WORDS[bed.state]
    if bed.watches_drowsiness or bed.result.risk is None:
        return vigilance_headline(bed.result.vigilance)
    return f"Risk {RISK_WORDS[bed.result.risk]}"


def _headline(bed: BedView) -> str:
    if not bed.alarms:
        return _state(bed)
    alarm = bed.alarms[0].alarm
    return alarm_title(alarm) + ", ended" * (not alarm.active)


def _detail(bed: BedView) -> str:
    if bed.alarms:
        first, *others = (shown.alarm for shown in bed.alarms)
        parts = [f"Also {alarm_title(alarm).lower()}" for alarm in others if alarm.active]
        parts += ["Risk unknown" if bed.state == "unknown" else _state(bed)] * (bed.state != "quiet")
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
    lines = [bed.label + f" on {bed.host}" * bool(bed.host), _state(bed)]
    lines += [shown.alarm.message + ended_mark(shown) for shown in bed.alarms]
    lines.append(f"Trend: {tile_text(bed).trend.lower()}")
    if bed.heartbeat:
        lines.append(f"{bed.heartbeat.samples_lost} samples lost; recording {bed.heartbeat.recording}")
    return "\n".join(lines)

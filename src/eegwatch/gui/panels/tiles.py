"""What each tile of the top strip says."""

import math
from datetime import datetime, timedelta

from eegwatch.core.alarm_words import alarm_title, duration_text, length_text
from eegwatch.core.results import RISK_WORDS, Alarm, Quality
from eegwatch.core.timeline import clock_text
from eegwatch.gui.panels.strip import Tile
from eegwatch.gui.sessions.base import Reading, Session
from eegwatch.gui.wording import span_text, vigilance_headline
from eegwatch.pipeline.alarms.signal import LOST_AFTER_S

_VIGILANCE_TONES = {"alert": "good", "drowsy": "warning", "asleep": "danger", "unknown": "unknown"}
_SCHEMES = {"lsl": "LSL stream", "brainflow": "Board", "sim": "Simulation"}
# Less unknown time than this cannot hide a seizure, so a lost packet does not put the burden in doubt.
_NEGLIGIBLE_S = 10.0


def tiles_of(session: Session, epoch_end_s: int, moment_s: float) -> dict[str, Tile]:
    reading, now_s = session.reading(epoch_end_s), session.end_s if session.annunciator else moment_s
    return {
        "bed": _bed(session),
        "state": _state(session, reading, session.alarms_now(epoch_end_s), now_s),
        "risk": _risk(reading),
        "burden": _burden(reading, now_s),
        "vigilance": _vigilance(reading, session.settings.profile == "drowsiness"),
        "signal": _signal(reading),
        "recording": _recording(session),
        "clock": _clock(session, moment_s),
    }


def _bed(session: Session) -> Tile:
    scheme, _, name = session.name.partition(":")
    if scheme.lower() not in _SCHEMES or not name:
        scheme, name = "", session.name.replace("\\", "/").rpartition("/")[2]
    patient = session.settings.patient
    if session.settings.bed:
        return Tile("Bed", session.settings.bed, patient or (session.name if scheme else name))
    return Tile(_SCHEMES.get(scheme.lower(), "Source"), name, patient or f"{session.settings.profile} profile")


def _state(session: Session, reading: Reading, alarms: list[Alarm], now_s: float) -> Tile:
    caption = "State" if session.annunciator else "State at the cursor"
    active = {alarm.kind: alarm for alarm in alarms if alarm.active}
    if session.phase == "finished":
        if session.error:
            return Tile(caption, "MONITORING FAILED", "Nothing is being watched", "medium")
        return Tile(caption, "Monitoring ended", "Nothing is being watched", "unknown")
    if "standby" in active:
        left_s = session.standby_remaining_s
        return Tile(caption, "STANDBY", "No alarms" + f" for {duration_text(left_s)} more" * bool(left_s), "medium")
    if lost := active.get("signal_lost"):
        detail = f"for {span_text(max(0, now_s - lost.raised_s) + LOST_AFTER_S)}"
        return Tile(caption, "NO SIGNAL", detail + "; lost during a seizure alarm" * ("seizure" in active), "medium")
    if session.phase != "running":
        detail = "The first start takes longer" if session.phase == "compiling" else "Not analysed yet"
        return Tile(caption, "Starting…", detail, "unknown")
    for kind in ("status", "seizure", "drowsy", "repeat"):
        if alarm := active.get(kind):
            return _state_of_alarm(caption, session, reading, alarm, active.get("seizure", alarm), now_s)
    if not session.annunciator and _within_rejected_alarm(session, now_s):
        return Tile(caption, "Alarm rejected", "It was judged to be false", "muted")
    return _state_without_alarm(caption, session, reading, alarms)


def _within_rejected_alarm(session: Session, time_s: float) -> bool:
    rejected = (alarm for alarm in session.alarms if not alarm.technical and session.marks.get(alarm.id) is False)
    return any(alarm.raised_s <= time_s < (alarm.cleared_s or math.inf) for alarm in rejected)


def _state_of_alarm(caption: str, session: Session, reading: Reading, alarm: Alarm, event: Alarm, now_s: float) -> Tile:
    # The alarm outlasts the seizure, so this is no length.
    since = span_text(max(0, now_s - session.alarm_span(event)[0]))
    began = f"began {since} {'ago' if session.annunciator else 'earlier'}"
    detail = " · ".join(filter(None, [began, ", ".join(event.channels)]))
    if alarm.kind == "repeat":
        return Tile(caption, alarm_title(alarm), detail, "low")
    titles = {
        "status": "POSSIBLE STATUS",
        "seizure": "SEIZURE" if session.marks.get(alarm.id) else None,
        "drowsy": "ASLEEP" if reading.vigilance == "asleep" else None,
    }
    return Tile(caption, titles[alarm.kind] or alarm_title(alarm).upper(), detail, "high")


def _state_without_alarm(caption: str, session: Session, reading: Reading, alarms: list[Alarm]) -> Tile:
    drowsiness_first = session.settings.profile == "drowsiness"
    if reading.vigilance == "unknown" if drowsiness_first else reading.risk is None:
        return Tile(caption, "UNKNOWN", "Nothing can be said of this signal yet", "unknown")
    if ended := [alarm for alarm in alarms if alarm.kind == "seizure" and alarm.cleared_s is not None]:
        began = session.time_text(session.alarm_span(ended[0])[0])
        detail = f"lasted {length_text(ended[0], session.end_s)} from {began}; not acknowledged"
        return Tile(caption, "Seizure alarm ended", detail, "warning")
    if drowsiness_first:
        detail = "" if "seizure" in session.settings.alarms.also else "Seizure alarms are off in this profile"
        return Tile(caption, vigilance_headline(reading.vigilance), detail, _VIGILANCE_TONES[reading.vigilance])
    if reading.risk in ("Y", "Z"):
        return Tile(caption, "Suspicious activity", "Not enough for an alarm so far", "warning")
    n_usable, n_channels = reading.quality.count(Quality.GOOD), len(reading.quality)
    if n_channels and 2 * n_usable <= n_channels:
        return Tile(caption, "Partly unknown", f"No seizure seen in {n_usable} of {n_channels} channels", "unknown")
    seizures = [alarm for alarm in session.alarms if alarm.kind == "seizure"] if session.annunciator else []
    earlier = [alarm for alarm in seizures if session.marks.get(alarm.id) is not False]
    detail = f"{len(earlier)} so far, the last at {session.time_text(earlier[-1].raised_s)}" if earlier else ""
    return Tile(caption, "No seizure detected", detail, "good")


def _risk(reading: Reading) -> Tile:
    if reading.risk is None or reading.probability is None:
        return Tile("Seizure risk", "Unknown", tone="unknown")
    level = [*RISK_WORDS].index(reading.risk) + 1
    tone = "good" if level <= 2 else "warning" if level == 3 else "danger"
    # The level is held through an alarm and moves with the sensitivity, so the probability would seem to deny it.
    detail = "●" * level + "○" * (len(RISK_WORDS) - level)
    return Tile("Seizure risk", RISK_WORDS[reading.risk].capitalize(), detail, tone)


def _burden(reading: Reading, now_s: float) -> Tile:
    caption = "Burden, 5 min"
    if reading.burden is None or reading.risk is None or math.isnan(reading.burden[0]):
        return Tile(caption, "Unknown", tone="unknown")
    recent, hourly = (f"{share:.0%}" if not 0 < share < 0.01 else "<1%" for share in reading.burden)
    unknown_s, hour_unknown_s = (
        (1 - known) * min(period_s, now_s) for known, period_s in zip(reading.known, (300, 3600), strict=True)
    )
    tone = "warning" if reading.burden[0] else "text"
    if unknown_s >= _NEGLIGIBLE_S:
        detail = f"{span_text(unknown_s)} unknown"
        if not reading.burden[0]:
            return Tile(caption, "None seen", detail, "unknown")
        return Tile(caption, f"≥ {math.floor(100 * reading.burden[0])}%", detail, tone)
    if hour_unknown_s >= _NEGLIGIBLE_S:
        return Tile(caption, recent, f"hour: {hourly} seen, {span_text(hour_unknown_s)} unknown", tone)
    return Tile(caption, recent, f"{hourly} of the hour", tone)


def _vigilance(reading: Reading, matters: bool) -> Tile:
    """At the bedside sleep is no fault, and has no colour."""
    detail = "" if reading.drowsiness is None else f"drowsiness {reading.drowsiness:.0%}"
    tone = _VIGILANCE_TONES[reading.vigilance] if matters or reading.vigilance == "unknown" else "text"
    return Tile("Vigilance", reading.vigilance.capitalize(), detail, tone)


def _signal(reading: Reading) -> Tile:
    n_usable, n_channels = reading.quality.count(Quality.GOOD), len(reading.quality)
    if not n_channels or Quality.STANDBY in reading.quality:
        return Tile("Signal", "Unknown", tone="unknown")
    n_excluded = reading.quality.count(Quality.EXCLUDED)
    if n_usable and n_usable + n_excluded == n_channels and n_excluded:
        return Tile("Signal", "Good", f"{n_excluded} of {n_channels} excluded", "good")
    word = (
        "Good" if n_usable == n_channels else "Check" if 2 * n_usable > n_channels else "Poor" if n_usable else "None"
    )
    return Tile("Signal", word, f"{n_usable} of {n_channels} usable", "good" if word == "Good" else "warning")


def _recording(session: Session) -> Tile:
    if not session.annunciator:
        return Tile("Mode", "Review", "not live", "accent")
    if session.recording == "failing":
        return Tile("Recording", "FAILING", "see the alarm", "medium")
    if session.recording == "on":
        return Tile("Recording", "● On", span_text(session.end_s), "good")
    return Tile("Recording", "Off", "not recorded" if session.by_clock else "a replay", "muted")


def _clock(session: Session, moment_s: float) -> Tile:
    if session.annunciator:
        return Tile("Clock", f"{datetime.now():%H:%M:%S}", f"elapsed {clock_text(session.end_s)}")
    if not session.start_time:
        return Tile("Cursor", clock_text(moment_s))
    clock = session.start_time + timedelta(seconds=moment_s)
    return Tile("Cursor", session.time_text(moment_s), f"{clock:%Y-%m-%d}" if session.by_clock else f"at {clock:%X}")

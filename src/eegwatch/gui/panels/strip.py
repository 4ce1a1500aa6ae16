"""The top strip, to be read from across a room."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

from eegwatch.core.alarm_words import alarm_title
from eegwatch.core.results import RISK_WORDS, Alarm, Quality
from eegwatch.core.timeline import clock_text
from eegwatch.gui.sessions.base import Reading, Session
from eegwatch.gui.theme import ALARM_COLOURS, current_theme
from eegwatch.gui.widgets import draw_card, draw_text, hatching, painting
from eegwatch.gui.wording import span_text, vigilance_headline

_WIDTHS = {
    "bed": 1.25, "state": 3.1, "risk": 1.45, "burden": 1.25, "vigilance": 1.3, "signal": 1.3, "recording": 1.0,
    "clock": 1.25,
}  # fmt: skip
_VIGILANCE_TONES = {"alert": "good", "drowsy": "warning", "asleep": "danger", "unknown": "unknown"}
_SCHEMES = {"lsl": "LSL stream", "brainflow": "Board", "sim": "Simulation"}
_GAP = 6


@dataclass(frozen=True)
class Tile:
    caption: str
    value: str
    detail: str = ""
    tone: str = "text"
    """A colour of the theme, or an alarm priority, which fills the tile. ``unknown`` is hatched."""


def tiles_of(session: Session, epoch_end_s: int, moment_s: float) -> dict[str, Tile]:
    reading = session.reading(epoch_end_s)
    return {
        "bed": _bed(session),
        "state": _state(
            session, reading, session.alarms_now(epoch_end_s), session.end_s if session.annunciator else moment_s
        ),
        "risk": _risk(reading),
        "burden": _burden(reading),
        "vigilance": _vigilance(reading, session.settings.profile == "drowsiness"),
        "signal": _signal(reading),
        "recording": _recording(session),
        "clock": _clock(session, moment_s),
    }


def _bed(session: Session) -> Tile:
    scheme, _, name = session.name.partition(":")
    if scheme.lower() not in _SCHEMES or not name:
        scheme, name = "", session.name.replace("\\", "/").rpartition("/")[2]
    if session.settings.bed:
        return Tile("Bed", session.settings.bed, session.name if scheme else name)
    return Tile(_SCHEMES.get(scheme.lower(), "Source"), name, f"{session.settings.profile} profile")


def _state(session: Session, reading: Reading, alarms: list[Alarm], now_s: float) -> Tile:
    caption = "State" if session.annunciator else "State at the cursor"
    active = {alarm.kind: alarm for alarm in alarms if alarm.active}
    if session.phase == "finished":
        if session.error:
            return Tile(caption, "MONITORING FAILED", "Nothing is being watched", "medium")
        return Tile(caption, "Monitoring ended", "Nothing is being watched", "unknown")
    if "signal_lost" in active:
        return Tile(
            caption, "NO SIGNAL", f"for {span_text(max(0, now_s - active['signal_lost'].raised_s) + 2)}", "medium"
        )
    if session.phase != "running":
        detail = "On this first start only; no signal is lost" if session.phase == "compiling" else "Not analysed yet"
        return Tile(caption, f"{session.phase.capitalize()}…", detail, "unknown")
    for kind in ("status", "seizure", "drowsy"):
        if alarm := active.get(kind):
            lasted = span_text(max(0, now_s - session.alarm_span(active.get("seizure", alarm))[0]))
            shorter = {"status": "POSSIBLE STATUS", "drowsy": "ASLEEP" if reading.vigilance == "asleep" else None}
            title = shorter.get(kind) or alarm_title(alarm).upper()
            return Tile(caption, title, " · ".join(filter(None, [f"for {lasted}", ", ".join(alarm.channels)])), "high")
    return _state_without_alarm(caption, session, reading, alarms)


def _state_without_alarm(caption: str, session: Session, reading: Reading, alarms: list[Alarm]) -> Tile:
    drowsiness_first = session.settings.profile == "drowsiness"
    if reading.vigilance == "unknown" if drowsiness_first else reading.risk is None:
        return Tile(caption, "UNKNOWN", "Nothing can be said of this signal yet", "unknown")
    if ended := [alarm for alarm in alarms if alarm.kind == "seizure" and alarm.cleared_s is not None]:
        start_s, stop_s = session.alarm_span(ended[0])
        detail = f"{span_text(stop_s - start_s)} from {session.time_text(start_s)}; not acknowledged"
        return Tile(caption, "Seizure alarm ended", detail, "warning")
    if drowsiness_first:
        detail = "" if "seizure" in session.settings.alarms.also else "Seizure alarms are off in this profile"
        return Tile(caption, vigilance_headline(reading.vigilance), detail, _VIGILANCE_TONES[reading.vigilance])
    if reading.risk in ("Y", "Z"):
        return Tile(caption, "Suspicious activity", "Not enough for an alarm so far", "warning")
    n_usable, n_channels = reading.quality.count(Quality.GOOD), len(reading.quality)
    if n_channels and 2 * n_usable <= n_channels:
        return Tile(caption, "Partly unknown", f"No seizure seen in {n_usable} of {n_channels} channels", "unknown")
    earlier = [alarm for alarm in session.alarms if alarm.kind == "seizure"] if session.annunciator else []
    detail = f"{len(earlier)} so far, the last at {session.time_text(earlier[-1].raised_s)}" if earlier else ""
    return Tile(caption, "No seizure detected", detail, "good")


def _risk(reading: Reading) -> Tile:
    if reading.risk is None or reading.probability is None:
        return Tile("Seizure risk", "Unknown", tone="unknown")
    level = [*RISK_WORDS].index(reading.risk) + 1
    tone = "good" if level <= 2 else "warning" if level == 3 else "danger"
    detail = f"{'●' * level}{'○' * (len(RISK_WORDS) - level)} {reading.risk} · {reading.probability:.0%}"
    return Tile("Seizure risk", RISK_WORDS[reading.risk].capitalize(), detail, tone)


def _burden(reading: Reading) -> Tile:
    if reading.burden is None or reading.risk is None:
        return Tile("Burden, 5 min", "Unknown", tone="unknown")
    recent, hourly = (f"{share:.0%}" if not 0 < share < 0.01 else "<1%" for share in reading.burden)
    return Tile("Burden, 5 min", recent, f"{hourly} of the hour", "warning" if reading.burden[0] else "text")


def _vigilance(reading: Reading, matters: bool) -> Tile:
    """At the bedside sleep is no fault, and has no colour."""
    detail = "" if reading.drowsiness is None else f"drowsiness {reading.drowsiness:.0%}"
    tone = _VIGILANCE_TONES[reading.vigilance] if matters or reading.vigilance == "unknown" else "text"
    return Tile("Vigilance", reading.vigilance.capitalize(), detail, tone)


def _signal(reading: Reading) -> Tile:
    n_usable, n_channels = reading.quality.count(Quality.GOOD), len(reading.quality)
    if not n_channels:
        return Tile("Signal", "Unknown", tone="unknown")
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


class TopStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.tiles: dict[str, Tile] = {}
        self.setFixedHeight(76)

    def show_tiles(self, tiles: dict[str, Tile]) -> None:
        if tiles == self.tiles:
            return
        before, self.tiles = self.tiles, tiles
        self.setAccessibleName(". ".join(f"{tile.caption}: {tile.value}" for tile in tiles.values()))
        for name, area in self._areas().items():
            if tiles[name] != before.get(name):
                self.update(area.toAlignedRect())
        if tiles.keys() != before.keys():
            self.update()

    def _areas(self) -> dict[str, QRectF]:
        unit = (self.width() - _GAP * (len(self.tiles) - 1)) / (sum(map(_WIDTHS.__getitem__, self.tiles)) or 1)
        areas, left = {}, 0.0
        for name in self.tiles:
            areas[name] = QRectF(left, 0, unit * _WIDTHS[name], self.height())
            left += unit * _WIDTHS[name] + _GAP
        return areas

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with painting(self) as painter:
            for name, area in self._areas().items():
                if event and event.region().intersects(area.toAlignedRect()):
                    _draw_tile(painter, area, self.tiles[name], large=name == "state")


def _draw_tile(painter: QPainter, area: QRectF, tile: Tile, *, large: bool) -> None:
    theme, height = current_theme(), area.height()
    if tile.tone in ALARM_COLOURS:
        fill, ink = ALARM_COLOURS[tile.tone]
        small_ink = ink
    else:
        fill, ink, small_ink = theme.panel, getattr(theme, tile.tone), theme.muted
    draw_card(painter, area, fill)
    if tile.tone == "unknown":
        draw_card(painter, area, hatching(0.22))
        ink = theme.muted
    left, width, small = area.left() + 10, area.width() - 18, max(11.0, height * 0.155)
    draw_text(painter, QRectF(left, height * 0.05, width, height * 0.2), tile.caption, small_ink, small, shrink_to=10)
    size = height * (0.44 if large else 0.34)
    draw_text(painter, QRectF(left, height * 0.24, width, height * 0.5), tile.value, ink, size, bold=True, shrink_to=13)
    draw_text(painter, QRectF(left, height * 0.73, width, height * 0.22), tile.detail, small_ink, small, shrink_to=10)

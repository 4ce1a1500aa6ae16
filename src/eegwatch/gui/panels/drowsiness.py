"""The drowsiness profile's simple view, to be read from two metres."""

import math
from collections.abc import Sequence

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen

from eegwatch.core.alarm_words import FAULT_WORDS
from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.results import EpochResult, Quality
from eegwatch.gui.panels.calibration import CalibrationBar
from eegwatch.gui.panels.spectrum import SMOOTHED_EPOCHS, Spectrum, draw_band_powers, draw_spectrum
from eegwatch.gui.panels.strip import Tile
from eegwatch.gui.sessions.base import Reading, Session
from eegwatch.gui.sessions.live import LiveSession
from eegwatch.gui.theme import ALARM_COLOURS, current_theme
from eegwatch.gui.traces.page import Page
from eegwatch.gui.traces.rows import analysed_channels, fault_of
from eegwatch.gui.widgets import CENTRE, RIGHT, Canvas, column, draw_card, draw_text, hatching

HISTORY_S = 1800
_GAUGE_DEGREES = 220
_GAP = 6
_SET_ASIDE = (FAULT_WORDS[Quality.EXCLUDED], FAULT_WORDS[Quality.STANDBY])


def _level_colour(drowsiness: float) -> str:
    theme = current_theme()
    return theme.good if drowsiness < 0.5 else theme.warning if drowsiness < 0.8 else theme.danger


def _split(area: QRectF, shares: Sequence[float], *, across: bool = True) -> list[QRectF]:
    """Cards side by side, or else one above the other, with gaps between them."""
    start, length = (area.left(), area.width() + _GAP) if across else (area.top(), area.height() + _GAP)
    cards = []
    for size in (share * length for share in shares):
        if across:
            cards.append(QRectF(start, area.top(), size - _GAP, area.height()))
        else:
            cards.append(QRectF(area.left(), start, area.width(), size - _GAP))
        start += size
    return cards


class DrowsinessView(Canvas):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        self._session: Session = page.session
        self.state = Tile("", "")
        self.reading = Reading()
        self.contacts: dict[str, str] = {}
        self.spectrum: Spectrum | None = None
        self.calibration: CalibrationBar | None = None
        self._now_s = 0
        self._spectrum_of: EpochResult | None = None
        if isinstance(self._session, LiveSession) and self._session.settings.profile == "drowsiness":
            self.calibration = CalibrationBar(self._session)
            self.setLayout(column(None, self.calibration))

    def refresh(self, state: Tile) -> None:
        session, epoch_end_s = self._session, self._page.navigator.epoch_end_s
        result = session.latest if session.annunciator else self._page.result()
        now_s = math.floor(session.end_s) if session.annunciator else epoch_end_s
        shown = (state, session.reading(epoch_end_s), self._contacts(result), now_s)
        if shown != (self.state, self.reading, self.contacts, self._now_s):
            self.state, self.reading, self.contacts, self._now_s = shown
            self.update()
        if result is not self._spectrum_of:
            self._spectrum_of, self.spectrum = result, self._spectrum_until(result)
            self.update()

    def _spectrum_until(self, result: EpochResult | None) -> Spectrum | None:
        if result is None or Quality.GOOD not in result.channels.quality:
            return None
        earlier = (self._session.details.at(round(result.time_s) - back) for back in range(1, SMOOTHED_EPOCHS))
        return Spectrum.of([result, *filter(None, earlier)])

    def _contacts(self, result: EpochResult | None) -> dict[str, str]:
        """For each input channel that the analysis uses: good, unknown, or its fault."""
        alarms = self._session.alarms_now(self._page.navigator.epoch_end_s)
        # Electrodes that hang in the air can each look sound, while the whole is no EEG.
        doubted = any(alarm.kind == "bad_signal" and alarm.active and alarm.priority != "low" for alarm in alarms)
        from_analysis = result.channels if result else None
        contacts = {}
        for row in self._page.montages.get("recorded", ()):
            name = "-".join(electrodes_of(row.name)) or row.name
            if row.eeg and not from_analysis:
                contacts[name] = "unknown"
            elif row.eeg and from_analysis and analysed_channels(row.name, from_analysis.names):
                fault = fault_of(row.name, from_analysis)
                contacts[name] = FAULT_WORDS[fault] if fault != Quality.GOOD else "unknown" if doubted else "good"
        return contacts

    def draw(self, painter: QPainter, area: QRectF) -> None:
        if self.calibration:
            area.setBottom(self.calibration.geometry().top() - _GAP)
        top, middle, bottom = _split(area, (0.42, 0.41, 0.17), across=False)
        state, history = _split(top, (0.62, 0.38))
        gauge, bands, spectrum = _split(middle, (0.26, 0.36, 0.38))
        self._draw_state(painter, state)
        self._draw_gauge(painter, gauge)
        self._draw_history(painter, history)
        draw_band_powers(painter, bands, self.spectrum)
        draw_spectrum(painter, spectrum, self.spectrum)
        self._draw_contacts(painter, bottom)

    def _draw_state(self, painter: QPainter, area: QRectF) -> None:
        theme, tone = current_theme(), self.state.tone
        fill, ink = ALARM_COLOURS[tone] if tone in ALARM_COLOURS else (theme.panel, getattr(theme, tone))
        draw_card(painter, area, fill)
        if tone == "unknown":
            draw_card(painter, area, hatching(0.22))
        inner = area.adjusted(24, 0, -24, -area.height() * 0.12)
        draw_text(painter, inner, self.state.value.upper(), ink, area.height() * 0.5, CENTRE, bold=True, shrink_to=20)
        below = QRectF(inner.left(), area.top() + area.height() * 0.76, inner.width(), area.height() * 0.16)
        small_ink = ink if tone in ALARM_COLOURS else theme.muted
        draw_text(painter, below, self.state.detail, small_ink, max(area.height() * 0.08, 12), CENTRE, shrink_to=11)

    def _draw_gauge(self, painter: QPainter, area: QRectF) -> None:
        theme, drowsiness = current_theme(), self.reading.drowsiness
        draw_card(painter, area, theme.panel)
        radius = min(area.width() * 0.38, area.height() * 0.46)
        centre = QPointF(area.center().x(), area.center().y() + radius * 0.22)
        ring = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        arcs = [(theme.line, 1.0), *([] if drowsiness is None else [(_level_colour(drowsiness), drowsiness)])]
        for colour, share in arcs:
            painter.setPen(QPen(QColor(colour), radius * 0.22, cap=Qt.PenCapStyle.RoundCap))
            painter.drawArc(ring, (90 + _GAUGE_DEGREES // 2) * 16, -max(1, round(share * _GAUGE_DEGREES * 16)))
        words, ink = ("?", theme.unknown) if drowsiness is None else (f"{drowsiness:.0%}", theme.text)
        draw_text(painter, ring.translated(0, -radius * 0.08), words, ink, radius * 0.44, CENTRE, bold=True)
        draw_text(painter, ring.translated(0, radius * 0.58), "Drowsiness", theme.muted, max(radius * 0.19, 10), CENTRE)

    def _draw_history(self, painter: QPainter, area: QRectF) -> None:
        theme, size = current_theme(), min(max(area.height() * 0.07, 11.0), 22.0)
        draw_card(painter, area, theme.panel)
        plot = area.adjusted(14, 14, -14, -size - 12)
        painter.fillRect(plot, QColor(theme.plot))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

        def span(start_s: float, stop_s: float, top: float, height: float) -> QRectF:
            shares = (min(max(1 + (time_s - self._now_s) / HISTORY_S, 0), 1) for time_s in (start_s, stop_s))
            left, right = (plot.left() + plot.width() * share for share in shares)
            return QRectF(left, top, right - left, height)

        trends = self._session.trends(self._now_s - HISTORY_S, self._now_s, 360)
        for start_s, stop_s, level in zip(trends.edges_s, trends.edges_s[1:], trends["drowsiness"], strict=False):
            if not np.isnan(level):
                rise = 3 + level * (plot.height() - 3)
                painter.fillRect(span(start_s, stop_s, plot.bottom() - rise, rise), QColor(_level_colour(level)))
            elif start_s >= 0:
                painter.fillRect(span(start_s, stop_s, plot.top(), plot.height()), hatching())
        for alarm in self._session.alarms:
            if alarm.kind == "drowsy":
                mark = span(*self._session.alarm_span(alarm), plot.top() - 9, 7)
                painter.fillRect(mark, QColor(ALARM_COLOURS["high"][0]))
        axis = QRectF(plot.left(), plot.bottom() + 3, plot.width(), size + 6)
        draw_text(painter, axis, "30 min ago", theme.muted, size)
        draw_text(painter, axis, "15 min ago", theme.muted, size, CENTRE)
        draw_text(painter, axis, "now", theme.muted, size, RIGHT)

    def _draw_contacts(self, painter: QPainter, area: QRectF) -> None:
        theme = current_theme()
        n_rows = math.ceil(math.sqrt(len(self.contacts) / 10)) or 1
        n_columns = math.ceil(len(self.contacts) / n_rows) or 1
        width, height = (area.width() + _GAP) / n_columns, (area.height() + _GAP) / n_rows
        for place, (name, contact) in enumerate(self.contacts.items()):
            corner = area.topLeft() + QPointF(place % n_columns * width, place // n_columns * height)
            card = QRectF(corner.x(), corner.y(), width - _GAP, height - _GAP)
            looks = {"good": ("✓", theme.panel, theme.good), "unknown": ("?", theme.panel, theme.unknown)}
            looks |= dict.fromkeys(_SET_ASIDE, ("–", theme.panel, theme.unknown))
            sign, fill, ink = looks.get(contact, ("✗", *ALARM_COLOURS["medium"]))
            draw_card(painter, card, fill)
            upper = card.adjusted(4, card.height() * 0.08, -4, -card.height() * 0.42)
            lower = card.adjusted(4, card.height() * 0.56, -4, -card.height() * 0.08)
            draw_text(painter, upper, f"{sign} {name}", ink, card.height() * 0.38, CENTRE, bold=True, shrink_to=8)
            words = "good contact" if contact == "good" else contact
            draw_text(painter, lower, words, ink, max(card.height() * 0.22, 10), CENTRE, shrink_to=8)

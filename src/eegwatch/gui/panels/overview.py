"""The whole run in one thin bar, which is also the way to seek."""

import math

import numpy as np
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPixmap

from eegwatch.gui.alarm_marks import marks_between
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.theme import current_theme, heat_colour, translucent
from eegwatch.gui.widgets import Canvas, draw_text, hatching, painting

_LEAST_SPAN_S = 60.0
_COLUMNS = 400


class OverviewCaption(Canvas):
    """Without it the bar reads as part of the page's time axis, just above."""

    def draw(self, painter: QPainter, area: QRectF) -> None:
        painter.fillRect(area, QColor(current_theme().panel))
        draw_text(painter, area.adjusted(8, 0, 0, 0), "Whole run", current_theme().muted, 11)


class Overview(Canvas):
    def __init__(self, session: Session, navigator: Navigator) -> None:
        super().__init__()
        self._session, self._navigator = session, navigator
        self._span_s = _LEAST_SPAN_S
        self._picture = QPixmap()
        self._drawn: object = None
        self._page: tuple[int, int] | None = None
        self.setFixedHeight(28)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Seizure probability, alarms and notes since the start; click or drag to see that EEG")

    def refresh(self) -> None:
        session = self._session
        # It is redrawn about once a column, which after a day is every few minutes.
        step_s = 2 ** math.ceil(math.log2(max(2.0, session.end_s / _COLUMNS)))
        growing_s = max(_LEAST_SPAN_S, step_s * math.ceil(session.end_s / step_s))
        self._span_s = growing_s if session.annunciator else max(1.0, session.end_s)
        progress = session.store.end_s // step_s, session.results_due_s // step_s
        drawn = (self._span_s, progress, session.version, self.size(), current_theme())
        page = (round(self._x_of(self._navigator.start_s)), round(self._x_of(self._navigator.stop_s)))
        if drawn != self._drawn:
            self._drawn, self._page = drawn, None
            self._draw_picture()
        if page != self._page:
            self._page = page
            self.update()

    def _x_of(self, time_s: float) -> float:
        return self.width() * min(max(time_s / self._span_s, 0.0), 1.0)

    def _area(self, start_s: float, stop_s: float, top: float, height: float) -> QRectF:
        return QRectF(self._x_of(start_s), top, max(2.0, self._x_of(stop_s) - self._x_of(start_s)), height)

    def _draw_picture(self) -> None:
        theme, session, height = current_theme(), self._session, self.height()
        self._picture = QPixmap(self.size() * self.devicePixelRatioF())
        self._picture.setDevicePixelRatio(self.devicePixelRatioF())
        self._picture.fill(QColor(theme.plot))
        until_s, trends, unknown = session.results_due_s, session.trends(0, self._span_s, _COLUMNS), hatching()
        with painting(self._picture) as painter:
            spans_s = zip(trends.edges_s[:-1].tolist(), trends.edges_s[1:].tolist(), strict=True)
            values = trends["probability"].tolist(), trends["unknown"].tolist()
            for (start_s, stop_s), probability, share in zip(spans_s, *values, strict=True):
                if not np.isnan(probability):
                    rise = 2 + probability * (height - 9)
                    painter.fillRect(self._area(start_s, stop_s, height - rise, rise), heat_colour(probability))
                if start_s < until_s and (np.isnan(probability) or share > 0.05):
                    painter.fillRect(self._area(start_s, stop_s, 0, height), unknown)
            for x in {round(self._x_of(entry.time_s)) for entry in session.entries("note", "marker")}:
                painter.fillRect(QRectF(x, 0, 2, 10), QColor(theme.accent))
            for mark in marks_between(session, 0, self._span_s):
                area = self._area(mark.start_s, mark.stop_s, 0, 3 if mark.alarm.technical else 6)
                painter.fillRect(area, QColor(mark.colour))

    def draw(self, painter: QPainter, area: QRectF) -> None:
        painter.drawPixmap(0, 0, self._picture)
        if self._page:
            page = QRectF(self._page[0], 0, max(3, self._page[1] - self._page[0]) - 1, area.height() - 1)
            painter.fillRect(page, translucent(current_theme().text, 0.12))
            painter.setPen(QColor(current_theme().muted))
            painter.drawRect(page)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self._navigator.go_to(self._span_s * event.x() / self.width())

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        self.mousePressEvent(event)

"""All the trends on one time axis. A click shows the EEG of that moment."""

import math
from datetime import datetime, time
from itertools import groupby

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPen
from PyQt5.QtWidgets import QToolTip, QWidget

from eegwatch.core.electrodes import side_of
from eegwatch.dsp.trends import Trends
from eegwatch.gui.alarm_marks import marks_between
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.panels.lanes import CAPTION_WIDTH, KEY_WIDTH, KINDS, TIPS, CurveLane, ImageLane, Lane
from eegwatch.gui.preferences import Preferences
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.theme import current_theme, translucent
from eegwatch.gui.widgets import CENTRE, draw_text, hatching, plain_tooltip

_IMAGES = ("channel_probability", "spectrum_left", "spectrum_right")
_TICK_STEPS_S = (5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400)
_AXIS_HEIGHT = 18
_ALARM_HEIGHT = 7
_LEAST_FOR_ALL = 300


def time_ticks(session: Session, start_s: float, stop_s: float, width: float) -> list[tuple[float, str]]:
    """Round times, far enough apart for their words."""
    step_s = next((step for step in _TICK_STEPS_S if step * width >= 62 * (stop_s - start_s)), 7 * 86400)
    offset_s = 0.0
    if session.by_clock and (started := session.start_time):
        offset_s = (started - datetime.combine(started.date(), time(), started.tzinfo)).total_seconds()
    numbers = range(math.ceil((max(0, start_s) + offset_s) / step_s), math.floor((stop_s + offset_s) / step_s) + 1)
    times_s = [number * step_s - offset_s for number in numbers]
    short = step_s >= 60 and session.by_clock
    return [(time_s, session.time_text(time_s + 0.01)[: -3 if short else None]) for time_s in times_s]


class TrendPlots(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    def __init__(self, session: Session, navigator: Navigator, preferences: Preferences, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._navigator, self._preferences = session, navigator, preferences
        self.lanes: dict[str, Lane] = {name: (ImageLane if name in _IMAGES else CurveLane)(name) for name in KINDS}
        self.span_s = (0.0, 1.0)
        self.trends: Trends | None = None
        self._shown: object = None
        self._due_s = 0.0
        self._names: tuple[str, ...] = ()
        self._plots = QRectF(0, 0, 1, 1)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.ci.layout.setContentsMargins(0, _ALARM_HEIGHT + 2, KEY_WIDTH, _AXIS_HEIGHT)
        self.ci.layout.setHorizontalSpacing(0)
        self.ci.layout.setVerticalSpacing(4)
        self.shown_lanes: list[Lane] = []
        self._lay_out([*KINDS])

    def _lay_out(self, names: list[str]) -> None:
        if names == [lane.name for lane in self.shown_lanes]:
            return
        for lane in self.shown_lanes:
            for item in (lane.caption, lane.box):
                self.ci.layout.removeItem(item)
                item.hide()
        self.shown_lanes = [self.lanes[name] for name in names]
        for place, lane in enumerate(self.shown_lanes):
            for column, item in enumerate((lane.caption, lane.box)):
                self.ci.layout.addItem(item, place, column)
                item.show()
        self.ci.layout.activate()

    def _applicable(self, trends: Trends) -> list[str]:
        """Leave out what these channels can never give. What is merely unknown for now stays, hatched."""
        if not self._session.annunciator and not self._session.signal():
            return ["probability", "drowsiness"]
        names = trends.channel_names or self._names
        self._names, sides = names, set(map(side_of, names))
        applies = {
            "channel_probability": len(names) > 1,
            "spectrum_left": "left" in sides or "right" not in sides,
            "spectrum_right": "right" in sides,
            "asymmetry": {"left", "right"} <= sides,
        }
        # On a low screen the papers' two features make room; the Why panel has them too.
        applies |= dict.fromkeys(("dimension", "psr_area"), self.height() >= _LEAST_FOR_ALL)
        return [name for name in KINDS if not names or applies.get(name, True)]

    def refresh(self) -> None:
        session, navigator = self._session, self._navigator
        self._place_window()
        moment_s = None if navigator.following else math.floor(navigator.moment_s)
        shown = (
            self.span_s,
            session.store.end_s,
            session.results_due_s,
            session.version,
            moment_s,
            current_theme(),
            self.size(),
        )
        if shown == self._shown:
            return
        self._shown, self._due_s = shown, session.results_due_s
        self.trends = trends = session.trends(*self.span_s, max(100, min(600, self.width() - CAPTION_WIDTH)))
        described_s = navigator.epoch_end_s if not navigator.following else session.latest and session.latest.time_s
        moment = session.trends(described_s - 1, described_s, 1) if described_s else None
        self._lay_out(self._applicable(trends))
        for lane in self.shown_lanes:
            lane.box.setXRange(*self.span_s)
            lane.show(trends, moment, current_theme())
        self._describe_channels(trends)
        self.viewport().update()

    def _place_window(self) -> None:
        """It follows the present, unless that would leave the reviewed moment out."""
        session, moment_s = self._session, self._navigator.moment_s
        span_s = float(self._preferences.trend_span_s)
        span_s = span_s if session.annunciator else min(span_s, max(1.0, session.end_s))
        newest_s = max(span_s, math.ceil(session.end_s))
        stop_s = self.span_s[1]
        if self._navigator.following or (session.annunciator and moment_s >= newest_s - span_s):
            stop_s = newest_s
        elif not stop_s - span_s <= moment_s <= stop_s:
            stop_s = moment_s + span_s / 2
        stop_s = min(max(span_s, stop_s), newest_s)
        self.span_s = (stop_s - span_s, stop_s)

    def _describe_channels(self, trends: Trends) -> None:
        names = trends.channel_names
        one_sided = bool(names) and not trends.has_sides
        self.lanes["spectrum_left"].caption.title = "All channels" if one_sided else "Left"
        marks: list[tuple[float, float, str]] = []
        first = 0
        for side, group in groupby(names, side_of):
            marks.append((first / len(names), (first := first + len([*group])) / len(names), side or ""))
        self.lanes["channel_probability"].caption.side_marks = marks

    def x_of(self, time_s: float) -> float:
        area, (start_s, stop_s) = self._plots, self.span_s
        return area.left() + area.width() * min(max((time_s - start_s) / (stop_s - start_s), 0.0), 1.0)

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        theme = current_theme()
        first, *_, last = self.shown_lanes
        self._plots = QRectF(first.box.geometry().topLeft(), last.box.geometry().bottomRight())
        painter.fillRect(rect, QColor(theme.panel))
        for lane in self.shown_lanes:
            area = lane.box.geometry()
            painter.fillRect(area.adjusted(-1, -1, 1, 1), QColor(theme.grid))
            painter.fillRect(area, QColor(theme.plot))
            if self.trends:
                for start_s, stop_s in self._unknown_spans(self.trends, lane.name):
                    left = self.x_of(start_s)
                    unknown = QRectF(left, area.top(), self.x_of(stop_s) - left, area.height())
                    painter.fillRect(unknown, translucent(theme.unknown, 0.6 if lane.name in _IMAGES else 0.2))
                    painter.fillRect(unknown, hatching())

    def _unknown_spans(self, trends: Trends, name: str) -> list[tuple[float, float]]:
        unknown = np.isnan(trends[name].reshape(len(trends.edges_s) - 1, -1)).any(axis=1)
        if name == "probability":
            unknown |= trends["unknown"] > 0.05
        borders_s = np.clip(
            trends.edges_s[np.flatnonzero(np.diff(unknown, prepend=False, append=False))], 0, self._due_s
        )
        return list(zip(borders_s[::2].tolist(), borders_s[1::2].tolist(), strict=True))

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        theme, area = current_theme(), self._plots
        for lane in self.shown_lanes:
            plot = lane.box.geometry()
            lane.draw_key(painter, QRectF(plot.right(), plot.top(), KEY_WIDTH, plot.height()))
        for time_s, words in time_ticks(self._session, *self.span_s, area.width()):
            x = self.x_of(time_s)
            painter.fillRect(QRectF(x, area.bottom(), 1, 3), QColor(theme.muted))
            if (label := QRectF(x - 26, area.bottom() + 3, 52, _AXIS_HEIGHT - 3)).right() <= self.width():
                draw_text(painter, label, words, theme.muted, 11, CENTRE)
        for mark in marks_between(self._session, *self.span_s):
            left, height = self.x_of(mark.start_s), _ALARM_HEIGHT / (2 if mark.alarm.technical else 1)
            painter.fillRect(QRectF(left, 1, max(2.0, self.x_of(mark.stop_s) - left), height), QColor(mark.colour))
        if not self._navigator.following:
            x = self.x_of(self._navigator.moment_s)
            painter.setPen(QPen(QColor(theme.text), 1))
            painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))

    def _lane_at(self, y: float) -> Lane | None:
        return next((each for each in self.shown_lanes if 0 <= y - each.box.y() < each.box.height()), None)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ToolTip or not isinstance(event, QHelpEvent):
            return bool(super().viewportEvent(event))
        lane = self._lane_at(event.y())
        QToolTip.showText(
            event.globalPos(), plain_tooltip(f"{TIPS[lane.name]} Hatching is unknown." if lane else ""), self
        )
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        area, (start_s, stop_s) = self._plots, self.span_s
        if event.x() < area.left():
            return
        self._navigator.go_to(start_s + (stop_s - start_s) * min(1.0, (event.x() - area.left()) / area.width()))
        lane = self._lane_at(event.y())
        if self.trends and (names := self.trends.channel_names) and lane and lane.name == "channel_probability":
            risk_map = lane.box.geometry()
            self._navigator.channel = names[int((event.y() - risk_map.top()) / risk_map.height() * len(names))]

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            self.mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()

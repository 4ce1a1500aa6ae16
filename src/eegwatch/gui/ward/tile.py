"""One bed's tile. Only its small lamp flashes."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from PyQt5.QtCore import QPoint, QRectF, Qt
from PyQt5.QtGui import QColor, QImage, QMouseEvent, QPainter, QResizeEvent
from PyQt5.QtWidgets import QWidget

from eegwatch.gui.question import Question
from eegwatch.gui.theme import ALARM_COLOURS, current_theme, font
from eegwatch.gui.ward.lamp import Lamp
from eegwatch.gui.ward.sightings import Sightings
from eegwatch.gui.ward.wording import tile_text, tooltip
from eegwatch.gui.widgets import RIGHT, Canvas, button, draw_card, draw_text, hatching, plain_tooltip
from eegwatch.ward.bed import BedView
from eegwatch.ward.station import SEEN_FOR_S, Station
from eegwatch.ward.trend import COLUMN_S, N_COLUMNS

SMALLEST = (148, 84)
_DRAWN_AT = (184, 104)
_MOST_SCALE = 2.8
# Text grows less than the tile does, which leaves the trend more room.
_TEXT_GROWTH = 0.75
_HIGH_IN_TREND = 0.5


class Tile(Canvas):
    def __init__(
        self, station: Station, bed: BedView, question: Question, on_open: Callable[[str], None], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.bed, self.text = bed, tile_text(bed)
        self._station, self._question, self._on_open = station, question, on_open
        self._sightings = Sightings(station.clock)
        self._acted_s = -math.inf
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._look: object = None
        self._details: object = None
        self._scale = 1.0
        self._lamp = Lamp(self)
        self.action_button = button("", self._act)
        self.action_button.setParent(self)
        self.action_button.setStyleSheet("QPushButton { padding: 0 }")

    @property
    def _calling(self) -> bool:
        return not all(shown.acknowledged for shown in self.bed.alarms)

    @property
    def in_view(self) -> bool:
        return self.visibleRegion().boundingRect().height() > self.height() / 2

    def show_bed(self, bed: BedView) -> None:
        """A new state or alarm is drawn at once. Lesser changes wait for `catch_up`."""
        self.bed, self.text = bed, tile_text(bed)
        corner = self.mapToGlobal(QPoint()) if bed.alarms else QPoint()
        self._sightings.show(bed.alarms if self.isVisible() else (), (corner.x(), corner.y(), self.width()))
        self.action_button.setEnabled(bool(self._sightings.seen()) if self._calling else not self._just_acted)
        look = (self.text.headline, bed.alarms, bed.state)
        if look != self._look:
            self._look, self._details = look, None
            self.action_button.setText("Acknowledge" if self._calling else "Remove")
            self.action_button.setVisible(self._calling or bed.state in ("quiet", "ended"))
            self.setAccessibleName(f"{bed.label}: {self.text.headline}")
            self.catch_up()

    def catch_up(self) -> None:
        if (details := (self.text, self.bed.trend)) != self._details:
            self._details = details
            self.setToolTip(plain_tooltip(tooltip(self.bed)))
            self.update()

    def flash(self, clock_s: float) -> None:
        self._lamp.show_alarm(self.bed.alarms[0] if self.bed.alarms else None, clock_s)

    @property
    def _just_acted(self) -> bool:
        """The second half of a double click would land on whatever has taken the button's place."""
        return self._station.clock() - self._acted_s < SEEN_FOR_S

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        on_button = event and self.action_button.isVisible() and self.action_button.geometry().contains(event.pos())
        if not on_button and not self._just_acted:
            self._on_open(self.bed.label)

    def _act(self) -> None:
        label, self._acted_s = self.bed.label, self._station.clock()
        if self._calling:
            for alarm_id in self._sightings.seen():
                self._station.acknowledge_bed(label, alarm_id)
        else:
            words = f"{label} is not being monitored. Take it off this screen?"
            self._question.ask(words, "Keep", "Remove", partial(self._station.remove, label))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        ratio = min(self.width() / _DRAWN_AT[0], self.height() / _DRAWN_AT[1])
        self._scale = min(ratio, math.pow(ratio, _TEXT_GROWTH), _MOST_SCALE)
        scale = min(self._scale, 1.5)
        width, height, margin = round(32 * scale), round(17 * scale), round(4 * self._scale)
        self._lamp.setGeometry(self.width() - width - margin, margin, width, height)
        scale = min(self._scale, 1.6)
        self.action_button.setFont(font(11 * scale, bold=True))
        width, height, margin = round(92 * scale), round(18 * scale), round(3 * self._scale)
        self.action_button.setGeometry(self.width() - width - margin, self.height() - height - margin, width, height)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        theme, scale, text = current_theme(), self._scale, self.text
        draw_card(painter, area, theme.panel)
        ink, headline_ink = self._draw_banner(painter)

        def line(top: float, height: float, less_width: float = 0) -> QRectF:
            return QRectF(7 * scale, top * scale, area.width() - 14 * scale - less_width, height * scale)

        name_area = line(3, 18, self._lamp.width() * bool(self.bed.alarms))
        draw_text(painter, name_area, self.bed.label, ink, 15 * scale, bold=True, shrink_to=11)
        draw_text(painter, line(21, 20), text.headline, headline_ink, 17 * scale, bold=True, shrink_to=11)
        small = min(max(10, 11 * scale), 17)
        draw_text(painter, line(41, 14), text.detail, ink, small, shrink_to=min(small, 12))
        foot = line(area.height() / scale - 21, 18)
        self._draw_trend(painter, QRectF(foot.left(), 61 * scale, foot.width(), foot.top() - 62 * scale), text.trend)
        result = self.bed.result
        sound = result is not None and result.usable_channels == result.channels
        draw_text(painter, foot, text.signal, theme.muted if sound else theme.warning, small, bold=not sound)
        if self.action_button.isHidden():
            draw_text(painter, foot.adjusted(0.45 * foot.width(), 0, 0, 0), text.remark, theme.muted, small, RIGHT)

    def _draw_banner(self, painter: QPainter) -> tuple[str, str]:
        """Returns the colours for the text on it and for its headline."""
        theme, result = current_theme(), self.bed.result
        if not self.bed.alarms:
            if self.bed.state != "monitoring" or result is None:
                return theme.text, theme.unknown
            if self.bed.watches_drowsiness:
                return theme.text, theme.good if result.vigilance == "alert" else theme.warning
            return theme.text, theme.risk(result.risk)
        top, area = self.bed.alarms[0], QRectF(0, 0, self.width(), 58 * self._scale)
        fill, ink = ALARM_COLOURS[top.alarm.priority]
        draw_card(painter, area, fill)
        if top.acknowledged:
            draw_card(painter, area.adjusted(2, 2, -2, -2), theme.panel, 4)
        return (theme.text, theme.text) if top.acknowledged else (ink, ink)

    def _draw_trend(self, painter: QPainter, area: QRectF, name: str) -> None:
        theme = current_theme()
        if area.height() > 64:
            caption = f"{name}, last {N_COLUMNS * COLUMN_S / 60:.0f} min"
            draw_text(painter, QRectF(area.left(), area.top(), area.width(), 16), caption, theme.muted, 12)
            area = area.adjusted(0, 17, 0, 0)
        left, top, width, height = round(area.left()), round(area.top()), round(area.width()), round(area.height())
        if width < 1 or height < 1:
            return
        # One image is many times quicker to draw than a rectangle for each column.
        values = np.array(self.bed.trend, float)[np.arange(width) * N_COLUMNS // width]
        filled = np.arange(height, 0, -1)[:, None] <= np.maximum(2, np.round(values * height))
        colours = np.where(values >= _HIGH_IN_TREND, QColor(theme.danger).rgb(), QColor(theme.left).rgb())
        pixels = np.where(filled, colours, QColor(theme.plot).rgb()).astype(np.uint32).tobytes()
        painter.drawImage(left, top, QImage(pixels, width, height, 4 * width, QImage.Format.Format_RGB32))
        for start, stop in np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False)).reshape(-1, 2):
            painter.fillRect(QRectF(left + start, top, stop - start, height), hatching())

"""The head from above, with each channel's risk where its electrodes sit."""

import math

from PyQt5.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPen, QPolygonF

from eegwatch.core.results import ChannelResults
from eegwatch.dsp.scalp import channel_positions
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.theme import current_theme, heat_colour
from eegwatch.gui.widgets import CENTRE, RIGHT, Canvas, draw_text

_OUTLINE = 1.22


class HeadMap(Canvas):
    def __init__(self, navigator: Navigator) -> None:
        super().__init__()
        self._navigator = navigator
        self._channels: ChannelResults | None = None
        self._chosen: int | None = None
        self.setMinimumSize(120, 110)
        self.setToolTip("Each channel's seizure probability, as colour and size; click one to choose it")

    def show_channels(self, channels: ChannelResults | None, chosen: int | None) -> None:
        self._channels, self._chosen = channels, chosen
        self.update()

    def _radius(self) -> float:
        return min(self.width(), self.height() - 16) / (2 * _OUTLINE + 0.25)

    def lines(self) -> dict[int, QLineF]:
        """From one electrode to the other; of no length for a single one."""
        positions = channel_positions(self._channels.names) if self._channels else {}
        return {index: QLineF(self._point(*ends[0]), self._point(*ends[-1])) for index, ends in positions.items()}

    def _point(self, x: float, y: float) -> QPointF:
        return QPointF(self.width() / 2 + x * self._radius(), self.height() / 2 + 12 - y * self._radius())

    def draw(self, painter: QPainter, area: QRectF) -> None:
        theme, radius = current_theme(), self._radius()
        painter.fillRect(area, QColor(theme.plot))
        draw_text(painter, QRectF(6, 2, area.width() - 8, 16), "Risk by place", theme.muted, 11)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(theme.muted), 1.2))
        painter.drawEllipse(self._point(0, 0), _OUTLINE * radius, _OUTLINE * radius)
        painter.drawPolyline(QPolygonF([self._point(-0.14, 1.21), self._point(0, 1.36), self._point(0.14, 1.21)]))
        corners = QRectF(6, area.bottom() - 18, area.width() - 12, 16)
        draw_text(painter, corners, "L", theme.left, 12, bold=True)
        draw_text(painter, corners, "R", theme.right, 12, RIGHT, bold=True)
        lines = self.lines()
        if self._channels and not lines:
            draw_text(painter, area.translated(0, 12), "Places unknown", theme.muted, 11, CENTRE)
        widest = radius * min(0.26, 1.6 / math.sqrt(len(lines) or 1))
        for index in sorted(lines, key=lambda index: index == self._chosen):
            self._draw_channel(painter, index, lines[index], widest)

    def _draw_channel(self, painter: QPainter, index: int, line: QLineF, widest: float) -> None:
        theme = current_theme()
        probability = float(self._channels.seizure_probability[index]) if self._channels else math.nan
        if math.isnan(probability):
            mark = QRectF(line.center().x() - 8, line.center().y() - 8, 16, 16)
            draw_text(painter, mark, "×", theme.warning, 14, CENTRE, bold=True)
            return
        width = widest * (0.4 + 0.6 * probability) * (0.7 if line.length() else 1.0)
        stroke = QLineF(line.pointAt(0.26), line.pointAt(0.78) + QPointF(0.01, 0))
        outline = [(QColor(theme.text), width + 4)] if index == self._chosen else []
        for colour, size in (*outline, (heat_colour(probability), width)):
            painter.setPen(QPen(colour, size, cap=Qt.PenCapStyle.RoundCap))
            painter.drawLine(stroke)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and self._channels and (lines := self.lines()):
            nearest = min(lines, key=lambda index: QLineF(lines[index].center(), event.localPos()).length())
            self._navigator.channel = self._channels.names[nearest]

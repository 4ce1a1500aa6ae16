"""The head from above, with each channel's risk where its electrodes sit."""

import math
import re

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPen, QPolygonF

from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.results import ChannelResults
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.theme import current_theme, heat_colour
from eegwatch.gui.widgets import CENTRE, RIGHT, Canvas, draw_text

# For each row of the 10-10 system: where it crosses the midline, and the angle from the nose at which it ends.
_ROWS = {
    "Fp": (1.0, 18), "AF": (0.75, 36), "F": (0.5, 54), "FC": (0.25, 72), "FT": (0.25, 72), "C": (0.0, 90),
    "T": (0.0, 90), "CP": (-0.25, 108), "TP": (-0.25, 108), "P": (-0.5, 126), "PO": (-0.75, 144), "O": (-1.0, 162),
    "I": (-1.2, 162),
}  # fmt: skip
_OUTLINE = 1.22


def electrode_position(electrode: str) -> tuple[float, float]:
    """x to the right and y to the nose; 1 is the ring through Fpz, T7, Oz and T8."""
    name, number = re.split(r"(z|\d+)$", electrode)[:2]
    midline_y, angle = _ROWS[name]
    if number == "z":
        return 0.0, midline_y
    share = 1.0 if name in ("Fp", "O", "I") else math.ceil(int(number) / 2) / 4
    share = min(share, 1.16)
    end_x, end_y = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    return share * end_x * (-1 if int(number) % 2 else 1), midline_y + (end_y - midline_y) * share**2


def channel_positions(names: tuple[str, ...]) -> dict[int, tuple[float, float]]:
    """A pair lies between its electrodes, unless the second is everyone's reference. Unknown labels have no place."""
    labelled = {index: found for index, name in enumerate(names) if (found := electrodes_of(name))}
    shared_reference = len(labelled) > 2 and len({found[1:] for found in labelled.values()}) == 1
    positions = {}
    for index, found in labelled.items():
        x, y = np.mean([electrode_position(each) for each in found[: 1 if shared_reference else 2]], axis=0)
        positions[index] = float(x), float(y)
    return positions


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

    def points(self) -> dict[int, QPointF]:
        positions = channel_positions(self._channels.names) if self._channels else {}
        return {index: self._point(*position) for index, position in positions.items()}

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
        points = self.points()
        if self._channels and not points:
            draw_text(painter, area.translated(0, 12), "Places unknown", theme.muted, 11, CENTRE)
        largest = radius * min(0.2, 0.85 / math.sqrt(len(points) or 1))
        for index, point in points.items():
            self._draw_channel(painter, index, point, largest)

    def _draw_channel(self, painter: QPainter, index: int, point: QPointF, largest: float) -> None:
        theme = current_theme()
        probability = float(self._channels.seizure_probability[index]) if self._channels else math.nan
        painter.setPen(QPen(QColor(theme.text), 2) if index == self._chosen else QPen(QColor(theme.line), 1))
        if math.isnan(probability):
            painter.setBrush(QBrush(Qt.BrushStyle.NoBrush))
            painter.drawEllipse(point, largest * 0.6, largest * 0.6)
            mark = QRectF(point.x() - 8, point.y() - 8, 16, 16)
            draw_text(painter, mark, "×", theme.warning, 14, CENTRE, bold=True)
        else:
            painter.setBrush(heat_colour(probability))
            painter.drawEllipse(point, largest * (0.5 + 0.5 * probability), largest * (0.5 + 0.5 * probability))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and self._channels and (points := self.points()):
            nearest = min(points, key=lambda index: (points[index] - event.localPos()).manhattanLength())
            self._navigator.channel = self._channels.names[nearest]

"""The small lamp on a tile. A hundred may flash at once, so each only changes between pictures that all share."""

from functools import lru_cache

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QPixmap
from PyQt5.QtWidgets import QLabel, QWidget

from eegwatch.core.results import Priority
from eegwatch.gui.theme import ALARM_COLOURS, PRIORITY_MARKS, current_theme, lamp_lit
from eegwatch.gui.widgets import CENTRE, draw_card, draw_text, painting
from eegwatch.monitor.annunciator import ShownAlarm


class Lamp(QLabel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._picture: QPixmap | None = None
        # Being opaque, it changes without the tile being drawn again.
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def show_alarm(self, shown: ShownAlarm | None, clock_s: float) -> None:
        picture = None
        if shown:
            priority = shown.alarm.priority
            around = current_theme().panel if shown.acknowledged else ALARM_COLOURS[priority][0]
            lit = shown.acknowledged or lamp_lit(priority, clock_s)
            picture = _picture(priority, lit, around, self.width(), self.height(), self.devicePixelRatioF())
        if picture is not self._picture:
            self._picture = picture
            self.setVisible(picture is not None)
            if picture is not None:
                self.setPixmap(picture)


@lru_cache(maxsize=32)
def _picture(priority: Priority, lit: bool, around: str, width: int, height: int, pixel_ratio: float) -> QPixmap:
    picture, area = QPixmap(round(width * pixel_ratio), round(height * pixel_ratio)), QRectF(0, 0, width, height)
    picture.setDevicePixelRatio(pixel_ratio)
    picture.fill(QColor(around))
    fill, ink = ALARM_COLOURS[priority]
    with painting(picture) as painter:
        draw_card(painter, area, "#10141a", 4)
        if lit:
            draw_card(painter, area.adjusted(2, 2, -2, -2), fill, 3)
        mark, lowered = PRIORITY_MARKS[priority], area.translated(0, height * 0.17)
        draw_text(painter, lowered, mark, ink if lit else "#ffffff", height * 0.9, CENTRE, bold=True)
    return picture

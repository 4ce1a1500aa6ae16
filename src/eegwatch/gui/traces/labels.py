"""Beside each trace: its name, and its risk or the reason why it has none."""

import math

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QWheelEvent

from eegwatch.core.alarm_words import FAULT_WORDS
from eegwatch.core.results import EpochResult, Quality
from eegwatch.gui.theme import current_theme, heat_colour, translucent
from eegwatch.gui.traces.page import Page
from eegwatch.gui.traces.rows import Row, fault_of, leading_channel
from eegwatch.gui.widgets import RIGHT, Canvas, draw_card, draw_text, text_width, wheel_steps

HEADER_HEIGHT = 18
FOOTER_HEIGHT = 20
_RISK_WIDTH = 70
_NAME_WIDTHS = (58, 130)


def row_at(page: Page, y: float, height: float) -> Row | None:
    place = math.floor((y - HEADER_HEIGHT) / (height - HEADER_HEIGHT - FOOTER_HEIGHT) * len(page.rows))
    return page.rows[place] if 0 <= place < len(page.rows) else None


class RowLabels(Canvas):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        self._shown: object = None
        self.setFixedWidth(_NAME_WIDTHS[0] + _RISK_WIDTH)
        self.setToolTip("Click to choose a channel; turn the wheel to change its own gain")

    def refresh(self) -> None:
        page = self._page
        shown = (page.rows, page.result(), page.navigator.channel, dict(page.own_gains), current_theme())
        if shown != self._shown:
            self._shown = shown
            widest = max((text_width(self.name_of(row), 13, bold=True) for row in page.rows), default=0)
            self.setFixedWidth(round(min(max(widest, _NAME_WIDTHS[0]), _NAME_WIDTHS[1])) + _RISK_WIDTH + 18)
            self.update()

    def name_of(self, row: Row) -> str:
        gain = self._page.gain_of(row)
        name = row.name.removeprefix("EEG ")
        return name if gain == 1 else f"{name} ×{gain:.2g}" if gain < 10 else f"{name} ×{gain:.0f}"

    def verdict(self, row: Row, result: EpochResult | None) -> float | str:
        """A probability, or words for why there is none."""
        if not row.eeg:
            return ""
        if not result:
            return "unknown"
        if (fault := fault_of(row.name, result.channels)) != Quality.GOOD:
            return FAULT_WORDS[fault]
        if (channel := leading_channel(row.name, result.channels)) is None:
            return "not analysed"
        probability = float(result.channels.seizure_probability[channel])
        return "unknown" if math.isnan(probability) else probability

    def draw(self, painter: QPainter, area: QRectF) -> None:
        theme, page = current_theme(), self._page
        painter.fillRect(area, QColor(theme.panel))
        draw_text(painter, QRectF(8, 0, 70, HEADER_HEIGHT), "Channel", theme.muted, 11)
        draw_text(painter, QRectF(0, 0, area.width() - 6, HEADER_HEIGHT), "Risk", theme.muted, 11, RIGHT)
        if page.n_pages > 1:
            footer = QRectF(8, area.height() - FOOTER_HEIGHT, area.width() - 12, FOOTER_HEIGHT)
            draw_text(painter, footer, f"{len(page.rows)} of {len(page.all_rows)} channels", theme.warning, 11)
        height = (area.height() - HEADER_HEIGHT - FOOTER_HEIGHT) / max(1, len(page.rows))
        result = page.result()
        for place, row in enumerate(page.rows):
            line = QRectF(0, HEADER_HEIGHT + place * height, area.width(), height)
            if row.name == page.navigator.channel:
                painter.fillRect(line, translucent(theme.accent, 0.3))
            self._draw_row(painter, line, row, self.verdict(row, result))

    def _draw_row(self, painter: QPainter, line: QRectF, row: Row, verdict: float | str) -> None:
        theme, size = current_theme(), min(13.0, max(7.0, line.height() - 1))
        faulty = verdict in FAULT_WORDS.values()
        colour = theme.unknown if faulty else theme.side(row.side) if row.eeg else theme.good
        name_area = line.adjusted(8, 0, -_RISK_WIDTH - 8 if row.eeg else -4, 0)
        draw_text(painter, name_area, self.name_of(row), colour, size, bold=True, shrink_to=min(size, 10))
        cell = QRectF(line.right() - _RISK_WIDTH - 6, line.top(), _RISK_WIDTH, line.height())
        size = min(size, 11)
        if isinstance(verdict, str):
            draw_text(painter, cell, verdict, theme.warning if faulty else theme.unknown, size, RIGHT, shrink_to=7)
            return
        bar = QRectF(cell.left(), cell.center().y() - size * 0.35, 34, size * 0.7)
        draw_card(painter, bar, theme.grid, 2)
        draw_card(painter, bar.adjusted(0, 0, -(1 - verdict) * (bar.width() - 2), 0), heat_colour(verdict), 2)
        draw_text(painter, cell, f"{verdict:.0%}", theme.text if verdict >= 0.5 else theme.muted, size, RIGHT)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and (row := row_at(self._page, event.y(), self.height())):
            self._page.choose(None if row.name == self._page.navigator.channel else row)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event and (row := row_at(self._page, event.position().y(), self.height())):
            self._page.scale_row(row.name, 2.0 ** wheel_steps(self, event))

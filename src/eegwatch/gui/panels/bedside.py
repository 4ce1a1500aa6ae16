"""The bedside profile's simple view, to be read from across a room."""

import math

import numpy as np
from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter

from eegwatch.gui.alarm_marks import marks_between
from eegwatch.gui.panels.strip import TIPS, Tile, TileBoard, draw_tile
from eegwatch.gui.theme import current_theme
from eegwatch.gui.traces.page import Page
from eegwatch.gui.widgets import CENTRE, RIGHT, draw_card, draw_text, hatching

HISTORY_S = 3600
TREND_TITLE = "Seizure probability in the last hour"
_TREND_TIP = "The highest seizure probability in each 10 s. Bars above it are alarms, and hatching is unknown."
_SHOWN = ("state", "risk", "burden")
_GAP = 6


class BedsideView(TileBoard):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page, self._session = page, page.session
        self._shown: object = None
        self._now_s = 0

    def refresh(self, tiles: dict[str, Tile]) -> None:
        session = self._session
        self._now_s = math.floor(session.end_s) if session.annunciator else self._page.navigator.epoch_end_s
        self.tiles = {name: tiles[name] for name in _SHOWN}
        if (shown := (self.tiles, self._now_s, session.store.end_s, session.version)) != self._shown:
            self._shown = shown
            self.update()

    def areas(self) -> dict[str, QRectF]:
        width, height = self.width(), self.height()
        split_x, split_y = width * 0.68, height * 0.62
        half = (split_y - _GAP) / 2
        return {
            "state": QRectF(0, 0, split_x - _GAP, split_y),
            "risk": QRectF(split_x, 0, width - split_x, half),
            "burden": QRectF(split_x, half + _GAP, width - split_x, half),
            "trend": QRectF(0, split_y + _GAP, width, height - split_y - _GAP),
        }

    def tip(self, name: str) -> str:
        return super().tip(name) if name in TIPS else _TREND_TIP

    def draw(self, painter: QPainter, area: QRectF) -> None:
        areas = self.areas()
        for name, tile in self.tiles.items():
            draw_tile(painter, areas[name], tile, large=name == "state")
        self._draw_trend(painter, areas["trend"])

    def _draw_trend(self, painter: QPainter, area: QRectF) -> None:
        theme, size, session = current_theme(), min(20.0, max(12.0, area.height() * 0.1)), self._session
        draw_card(painter, area, theme.panel)
        draw_text(painter, QRectF(12, area.top() + 3, area.width() - 24, size + 6), TREND_TITLE, theme.text, size)
        plot = area.adjusted(4 * size, size + 20, -12, -size - 8)
        painter.fillRect(plot, QColor(theme.plot))

        def span(start_s: float, stop_s: float, top: float, height: float) -> QRectF:
            shares = (min(max(1 + (time_s - self._now_s) / HISTORY_S, 0), 1) for time_s in (start_s, stop_s))
            left, right = (plot.left() + plot.width() * share for share in shares)
            return QRectF(left, top, max(1.0, right - left), height)

        trends = session.trends(self._now_s - HISTORY_S, self._now_s, 360)
        columns = zip(trends.edges_s, trends.edges_s[1:], trends["probability"], trends["unknown"], strict=False)
        for start_s, stop_s, level, unknown in columns:
            if (np.isnan(level) or unknown > 0.5) and 0 <= start_s < session.results_due_s:
                painter.fillRect(span(start_s, stop_s, plot.top(), plot.height()), hatching())
            if not np.isnan(level):
                rise = 2 + level * (plot.height() - 2)
                painter.fillRect(span(start_s, stop_s, plot.bottom() - rise, rise), QColor(theme.midline))
        for mark in marks_between(session, self._now_s - HISTORY_S, self._now_s):
            painter.fillRect(span(mark.start_s, mark.stop_s, plot.top() - 9, 7), QColor(mark.colour))
        for words, top in (("100%", plot.top()), ("0%", plot.bottom() - size)):
            draw_text(painter, QRectF(0, top, plot.left() - 5, size), words, theme.muted, size * 0.9, RIGHT)
        axis = QRectF(plot.left(), plot.bottom() + 1, plot.width(), size + 5)
        earlier, now = ("ago", "now") if session.annunciator else ("before", "the cursor")
        draw_text(painter, axis, f"1 h {earlier}", theme.muted, size)
        draw_text(painter, axis, f"30 min {earlier}", theme.muted, size, CENTRE)
        draw_text(painter, axis, now, theme.muted, size, RIGHT)

"""The page of EEG: tiles, and over them the marks, times and scale bar."""

import math

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPen, QPolygonF, QResizeEvent, QWheelEvent

from eegwatch.core.results import EpochResult
from eegwatch.datasets.review import reviewed_title
from eegwatch.dsp.trends.spikes import find_spikes
from eegwatch.gui.alarm_marks import marks_between
from eegwatch.gui.theme import ALARM_COLOURS, current_theme, translucent
from eegwatch.gui.traces.labels import FOOTER_HEIGHT, HEADER_HEIGHT, row_at
from eegwatch.gui.traces.page import Page
from eegwatch.gui.traces.rows import analysed_channels
from eegwatch.gui.traces.tiles import Look, Tiles
from eegwatch.gui.widgets import CENTRE, Canvas, draw_card, draw_text, text_width, wheel_steps

_BAR_CHOICES_UV = (5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_LEAST_BAR_PIXELS = 22
_MOST_FLAGS = 40
_SCALE_WIDTH = 125
_LEAST_DRAG_PIXELS = 3


class TraceView(Canvas):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self.painted_until_s = 0.0
        """The end of the signal in the latest frame."""
        self._page, self._session, self._navigator = page, page.session, page.navigator
        self._tiles: Tiles | None = None
        self._shown: object = None
        self._spikes: dict[EpochResult, list[tuple[int, float]]] = {}
        self._flags: tuple[tuple[int, int, float], list[tuple[float, str]]] = ((-1, 0, 0), [])
        self._anchor: tuple[str, float] | None = None
        self.setMinimumSize(300, 60)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def refresh(self) -> None:
        page, navigator = self._page, self._navigator
        seconds = range(math.floor(navigator.start_s), math.ceil(navigator.stop_s) + 2)
        shown = (
            page.signal, self._look(), navigator.stop_s, navigator.following or navigator.moment_s,
            min(self._session.end_s, navigator.stop_s), self._session.version, page.selection,
            [self._session.details.at(second) for second in seconds],
        )  # fmt: skip
        if shown != self._shown:
            self._shown = shown
            self.update()

    def _look(self) -> Look:
        page, ratio = self._page, self.devicePixelRatioF()
        return Look(
            rows=page.rows,
            pixels_per_uv=tuple(page.pixels_per_uv * page.gain_of(row) * ratio for row in page.rows),
            width=self._second_width(),
            height=round((self.height() - HEADER_HEIGHT - FOOTER_HEIGHT) * ratio),
            line_width=max(1, round(ratio)),
            band=page.band,
            theme=current_theme(),
        )

    def _second_width(self) -> int:
        return max(1, round(self.width() * self.devicePixelRatioF() / self._navigator.page_s))

    @property
    def pixels_per_s(self) -> float:
        return self._second_width() / self.devicePixelRatioF()

    def x_of(self, time_s: float) -> float:
        return self.width() + (time_s - self._navigator.stop_s) * self.pixels_per_s

    def time_at(self, x: float) -> float:
        return self._navigator.stop_s + (x - self.width()) / self.pixels_per_s

    def draw(self, painter: QPainter, area: QRectF) -> None:
        theme, page = current_theme(), self._page
        body = area.adjusted(0, HEADER_HEIGHT, 0, -FOOTER_HEIGHT)
        # The margins reach under the tiles, which a fractional screen scale can leave a pixel short.
        painter.fillRect(QRectF(0, 0, area.width(), HEADER_HEIGHT + 2), QColor(theme.panel))
        painter.fillRect(QRectF(0, body.bottom() - 2, area.width(), FOOTER_HEIGHT + 2), QColor(theme.panel))
        seconds = range(math.floor(self.time_at(0)), math.floor(self._navigator.stop_s) + 1)
        if self._draw_tiles(painter, seconds):
            self._draw_spikes(painter, body, seconds)
            self._draw_scale(painter, body)
        else:
            painter.fillRect(body, QColor(theme.plot))
            words = "There is no EEG channel to show." if page.signal else "The signal of this time was not kept."
            draw_text(painter, body, words, theme.muted, 16, CENTRE)
        self._draw_alarms(painter, body)
        self._draw_flags(painter, body)
        self._draw_times(painter, body, seconds)
        if not self._navigator.following:
            self._draw_moment(painter, body)
            self._draw_selection(painter, body)
        if page.band is None:
            draw_text(painter, QRectF(6, 0, 300, HEADER_HEIGHT), "Unfiltered while starting", theme.muted, 11)

    def _draw_tiles(self, painter: QPainter, seconds: range) -> bool:
        signal, look, ratio = self._page.signal, self._look(), self.devicePixelRatioF()
        if not signal or not look.rows:
            return False
        if not self._tiles or self._tiles.signal is not signal or self._tiles.look != look:
            self._tiles = Tiles(signal, look)
        self._tiles.keep_only(seconds)
        end_s, left = signal.end_s, round(self.x_of(seconds.start) * ratio)
        tiles = [self._tiles.tile(second, end_s, self._session.end_s, self._page.faults(second)) for second in seconds]
        painter.save()
        painter.scale(1 / ratio, 1 / ratio)
        for place, tile in enumerate(tiles):
            painter.drawPixmap(left + place * look.width, round(HEADER_HEIGHT * ratio), tile)
        painter.restore()
        self.painted_until_s = min(end_s, self._navigator.stop_s)
        return True

    def spikes(self, seconds: range) -> list[tuple[float, int]]:
        """The time and the row of each mark."""
        results = filter(None, map(self._session.details.at, range(seconds.start, seconds.stop + 2)))
        self._spikes = {r: self._spikes[r] if r in self._spikes else find_spikes(r.channels) for r in results}
        if not self._page.signal or not any(self._spikes.values()):
            return []
        from eegwatch.dsp.resampling import Resampler

        delayed_s = Resampler(self._page.signal.info.rate_hz).delay_s
        return [
            (result.time_s - before_s - delayed_s, place)
            for result, found in self._spikes.items()
            for channel, before_s in found
            for place, row in enumerate(self._page.rows)
            if channel in analysed_channels(row.name, result.channels.names)
        ]

    def _draw_spikes(self, painter: QPainter, body: QRectF, seconds: range) -> None:
        height = body.height() / len(self._page.rows)
        size = min(5.0, max(3.0, height / 6))
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(current_theme().plot), 0))
        painter.setBrush(QColor(current_theme().accent))
        for time_s, place in self.spikes(seconds):
            x, y = self.x_of(time_s), body.top() + (place + 0.5) * height - min(height / 2, 40)
            painter.drawPolygon(QPolygonF([QPointF(x - size, y), QPointF(x + size, y), QPointF(x, y + 1.6 * size)]))
        painter.restore()

    def _draw_alarms(self, painter: QPainter, body: QRectF) -> None:
        for alarm, start_s, stop_s, colour in marks_between(self._session, self.time_at(0), self._navigator.stop_s):
            if alarm.kind not in ("seizure", "drowsy"):
                continue
            left, right = max(self.x_of(start_s), 0), min(self.x_of(stop_s), body.right())
            band, ink = QRectF(left, 0, right - left, HEADER_HEIGHT), current_theme().plot
            painter.fillRect(band, QColor(colour))
            verdict = self._session.marks.get(alarm.id)
            if alarm.kind == "seizure" and verdict is not False:
                ink = ALARM_COLOURS["high"][1]
                painter.fillRect(QRectF(left, body.top(), right - left, body.height()), translucent(colour, 0.08))
                painter.fillRect(QRectF(self.x_of(alarm.raised_s) - 1, body.top(), 2, body.height()), QColor(colour))
            draw_text(painter, band.adjusted(5, 0, 0, 0), reviewed_title(alarm, verdict), ink, 12, bold=True)

    def _draw_flags(self, painter: QPainter, body: QRectF) -> None:
        theme, first, page_s = current_theme(), math.floor(self.time_at(0)), self._navigator.page_s
        if self._flags[0] != (key := (self._session.version, first, page_s)):
            entries = self._session.entries("note", "marker")
            near = [(entry.time_s, entry.text) for entry in entries if 0 <= entry.time_s - first <= page_s + 2]
            self._flags = key, sorted(near)[:_MOST_FLAGS]
        for time_s, text in self._flags[1]:
            x = self.x_of(time_s)
            painter.fillRect(QRectF(x, body.top(), 1, body.height()), QColor(theme.accent))
            flag = QRectF(x, body.top(), min(text_width(text[:80], 12) + 12, 260), 18)
            draw_card(painter, flag, theme.accent, 2)
            draw_text(painter, flag.adjusted(5, 0, -3, 0), text[:80], theme.plot, 12)

    def _draw_times(self, painter: QPainter, body: QRectF, seconds: range) -> None:
        step = next((step for step in (1, 2, 5, 10) if step * self.pixels_per_s >= 72), 20)
        for second in seconds:
            label = QRectF(self.x_of(second) - 32, body.bottom(), 64, FOOTER_HEIGHT)
            if (
                second >= 0
                and second % step == 0
                and label.left() >= _SCALE_WIDTH
                and label.right() <= body.right() + 6
            ):
                draw_text(painter, label, self._session.time_text(second), current_theme().muted, 11, CENTRE)

    @property
    def bar_uv(self) -> int:
        return next(uv for uv in _BAR_CHOICES_UV if uv * self._page.pixels_per_uv >= _LEAST_BAR_PIXELS)

    def _draw_scale(self, painter: QPainter, body: QRectF) -> None:
        theme = current_theme()
        bar_s = 1.0 if self.pixels_per_s < 200 else 0.2
        width, height = bar_s * self.pixels_per_s, self.bar_uv * self._page.pixels_per_uv
        painter.fillRect(QRectF(4, body.bottom() - height, 2, height), QColor(theme.text))
        painter.fillRect(QRectF(4, body.bottom() - 1, width, 2), QColor(theme.text))
        label = QRectF(4, body.bottom() + 1, _SCALE_WIDTH, FOOTER_HEIGHT - 1)
        draw_text(painter, label, f"↑ −{self.bar_uv} µV   → {bar_s:g} s", theme.text, 11, shrink_to=9)

    def _draw_moment(self, painter: QPainter, body: QRectF) -> None:
        accent, end_s = current_theme().accent, self._navigator.epoch_end_s
        epoch = QRectF(self.x_of(end_s - 2), body.bottom() - 3, 2 * self.pixels_per_s, 3)
        painter.fillRect(epoch, QColor(accent))
        painter.setPen(QPen(QColor(accent), 1, Qt.PenStyle.DashLine))
        x = self.x_of(self._navigator.moment_s)
        painter.drawLine(QPointF(x, body.top()), QPointF(x, body.bottom()))

    def _draw_selection(self, painter: QPainter, body: QRectF) -> None:
        selection, theme, rows = self._page.selection, current_theme(), [row.name for row in self._page.rows]
        if not selection or selection.stop_s < self.time_at(0) or selection.start_s > self._navigator.stop_s:
            return
        left, right = max(-2, self.x_of(selection.start_s)), min(body.right() + 2, self.x_of(selection.stop_s))
        painter.fillRect(QRectF(left, body.top(), right - left, body.height()), translucent(theme.accent, 0.16))
        height = body.height() / max(1, len(rows))
        top = body.top() + height * rows.index(selection.row) if selection.row in rows else body.top()
        if selection.row in rows:
            painter.setPen(QPen(QColor(theme.accent), 1))
            painter.drawRect(QRectF(left, top, right - left, height))
        width = min(body.width(), text_width(selection.words, 13, bold=True) + 16)
        # Clear of the waves that were measured.
        y = top + height + 14 if top + height + 38 < body.bottom() else max(body.top(), top - 38)
        card = QRectF(min(max(0, left), body.right() - width), y, width, 24)
        draw_card(painter, card, theme.accent, 4)
        draw_text(painter, card, selection.words, theme.plot, 13, CENTRE, bold=True, shrink_to=10)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._page.height = self.height() - HEADER_HEIGHT - FOOTER_HEIGHT

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if not event:
            return
        self._navigator.pick(time_s := self.time_at(event.x()))
        if self._anchor and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._page.select(*self._anchor, time_s)
            return
        self._page.selection = self._anchor = None
        if row := row_at(self._page, event.y(), self.height()):
            self._page.choose(row)
            self._anchor = row.name, time_s

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and self._anchor:
            x = min(max(event.x(), 0), self.width())
            if self._page.selection or abs(x - self.x_of(self._anchor[1])) >= _LEAST_DRAG_PIXELS:
                self._page.select(*self._anchor, self.time_at(x))

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event and (steps := wheel_steps(self, event)):
            self._navigator.move(-steps * self._navigator.page_s / 10)

"""Each second of the page is drawn once, as a picture; scrolling then only moves pictures.

Redrawing every curve for every frame costs several times as much: `benchmarks/display.py` measures both.
"""

import math
from dataclasses import dataclass

import numpy as np
from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter, QPen, QPixmap
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf

from eegwatch.core.signal import FloatArray
from eegwatch.formats.timed import Signal
from eegwatch.gui.theme import Theme, translucent
from eegwatch.gui.traces.filtering import Band, SecondReader
from eegwatch.gui.traces.rows import Row, derive
from eegwatch.gui.widgets import hatching, painting

# Between two rows, so that a clipped trace cannot pass for another channel's flat line.
_MOST_ROWS_OF_SWING = 3.5
_BAD_ROWS_OF_SWING = 0.45


@dataclass(frozen=True)
class Look:
    """Everything that a tile depends on, apart from the signal and its faults. Sizes are in device pixels."""

    rows: tuple[Row, ...]
    pixels_per_uv: tuple[float, ...]
    width: int
    height: int
    line_width: int
    band: Band | None
    theme: Theme


@dataclass(frozen=True)
class Faults:
    rows: frozenset[int]
    """Places on the page."""
    usable_inputs: tuple[int, ...]
    """The input channels that make the average."""


class Tiles:
    def __init__(self, signal: Signal, look: Look) -> None:
        self.signal, self.look = signal, look
        self._reader = SecondReader(signal, look.band)
        self._drawn: dict[int, tuple[tuple[float, float, Faults], QPixmap]] = {}
        self._row_height = look.height / len(look.rows)

    def keep_only(self, seconds: range) -> None:
        self._drawn = {second: drawn for second, drawn in self._drawn.items() if second in seconds}

    def tile(self, second: int, end_s: float, now_s: float, faults: Faults) -> QPixmap:
        """Signal has come up to `end_s`; from there to `now_s` it is overdue, and shows as a gap."""
        settled_s = second + 1.05
        key = (min(max(end_s, second), settled_s), min(max(now_s, second), settled_s), faults)
        if second not in self._drawn or self._drawn[second][0] != key:
            self._drawn[second] = key, self._draw(second, *key)
        return self._drawn[second][1]

    def _draw(self, second: int, end_s: float, now_s: float, faults: Faults) -> QPixmap:
        look = self.look
        tile = QPixmap(look.width, look.height)
        tile.fill(QColor(look.theme.plot))
        with painting(tile) as painter:
            painter.fillRect(0, 0, look.line_width, look.height, QColor(look.theme.grid))
            if second < 0:
                return tile
            self._hatch(painter, end_s - second, now_s - second)
            times_s, inputs_uv = self._reader.read(second, end_s)
            if len(times_s):
                rows_uv = derive(look.rows, inputs_uv, faults.usable_inputs)
                for start, stop in _runs(np.asarray(np.isnan(rows_uv).all(axis=0))):
                    self._hatch(painter, times_s[start], times_s[stop - 1] + 1 / self.signal.info.rate_hz)
                self._draw_lines(painter, *_thinned(times_s * look.width, rows_uv), faults)
        return tile

    def _hatch(self, painter: QPainter, start_s: float, stop_s: float) -> None:
        if stop_s > start_s:
            area = QRectF(
                start_s * self.look.width, 0, max(1.0, (stop_s - start_s) * self.look.width), self.look.height
            )
            painter.fillRect(area, translucent(self.look.theme.unknown, 0.12))
            painter.fillRect(area, hatching(0.35))

    def _draw_lines(self, painter: QPainter, x: FloatArray, rows_uv: FloatArray, faults: Faults) -> None:
        look = self.look
        swings = np.full((len(look.rows), 1), _MOST_ROWS_OF_SWING * self._row_height)
        swings[list(faults.rows)] = _BAD_ROWS_OF_SWING * self._row_height
        # Pixels count downwards, so adding the voltage puts negative up.
        y = np.clip(rows_uv * np.array(look.pixels_per_uv)[:, None], -swings, swings)
        y += (np.arange(len(look.rows))[:, None] + 0.5) * self._row_height
        whole = ~np.isnan(y).any(axis=1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for place, row in enumerate(look.rows):
            colour = look.theme.side(row.side) if row.eeg else look.theme.good
            painter.setPen(QPen(translucent(look.theme.unknown, 0.55) if place in faults.rows else QColor(colour), 0))
            for start, stop in [(0, len(x))] if whole[place] else _runs(~np.isnan(y[place])):
                line = create_qpolygonf(stop - start)
                points = ndarray_from_qpolygonf(line)
                points[:, 0], points[:, 1] = x[start:stop], y[place, start:stop]
                # Qt smooths only hairlines quickly, so a thicker line is several side by side.
                for _ in range(look.line_width):
                    painter.drawPolyline(line)
                    points += 0.7


def _runs(flags: np.ndarray) -> list[tuple[int, int]]:
    if not flags.any():
        return []
    borders = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(borders[::2], borders[1::2], strict=True))


def _thinned(x: FloatArray, rows_uv: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where many samples share a pixel, only their least and greatest, so that no spike is lost."""
    per_pixel = math.floor(1 / (x[1] - x[0])) if len(x) > 1 else 1
    if per_pixel < 4:
        return x, rows_uv
    starts = np.arange(0, len(x), per_pixel)
    extremes = np.stack([np.minimum.reduceat(rows_uv, starts, axis=1), np.maximum.reduceat(rows_uv, starts, axis=1)], 2)
    return np.repeat(x[starts], 2), extremes.reshape(len(rows_uv), -1)

"""The trends, one strip under another on a common time axis."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.core.timeline import clock_text
from eegwatch.dsp.trends import VIGILANCE_STATES, Trends
from eegwatch.render.drawing import WIDTH, Boxes, Drawing, HeatMap, Label, Line, Shape, time_of_day, upright
from eegwatch.render.trend_scales import AEEG_LINES_UV, SPECTRUM_DB, aeeg_height, asymmetry_height, spectrum_share

_LEFT, _RIGHT, _GAP = 128, WIDTH - 52, 14
_TICKS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_MOST_TICKS = 9
_BAND_STYLES = ("rejected", "level", "low", "medium", "high")


class Band(NamedTuple):
    """An event on the time axis. The style is an alarm's priority, ``level`` for a note, or ``rejected``."""

    start_s: float
    stop_s: float
    style: str


class _Strips:
    def __init__(self, edges_s: FloatArray) -> None:
        self.shapes: list[Shape] = []
        self.top = self.bottom = -_GAP / 2
        self._edges_s = edges_s

    def x(self, time_s: float) -> float:
        return float(np.interp(time_s, self._edges_s[[0, -1]], (_LEFT, _RIGHT)))

    def y(self, share: float) -> float:
        return self.bottom - min(1, max(0, share)) * (self.bottom - self.top)

    def begin(self, name: str, height: float, ticks: dict[str, float] | None = None) -> None:
        top, bottom = self.top, self.bottom = self.bottom + _GAP, self.bottom + _GAP + height
        self.shapes.append(
            Line([(_LEFT, top), (_RIGHT, top), (_RIGHT, bottom), (_LEFT, bottom), (_LEFT, top)], "frame")
        )
        lines = name.split("\n")
        for index, line in enumerate(lines):
            y = self.y(0.5) + 4 + 14 * (index - (len(lines) - 1) / 2)
            self.shapes.append(Label(0, y, line, "muted" if index else "bold"))
        self.shapes += [Label(_LEFT - 4, self.y(at) + 4, text, "end muted small") for text, at in (ticks or {}).items()]

    def bars(self, lows: FloatArray | float, highs: FloatArray, style: str) -> None:
        """Fill between shares of the strip's height, always thickly enough to be told from unknown."""
        boxes, width = [], (_RIGHT - _LEFT) / len(highs)
        for index, (low, high) in enumerate(zip(np.broadcast_to(lows, highs.shape), highs, strict=True)):
            if not math.isnan(low + high):
                top, bottom = sorted((self.y(low), self.y(high)))
                height = max(1.2, bottom - top)
                boxes.append((_LEFT + index * width, bottom - height, width, height))
        self.shapes.append(Boxes(boxes, style))

    def shade_unknown(self, shares: FloatArray) -> None:
        self.bars(np.where(shares > 0, 1 - shares, np.nan), np.ones(len(shares)), "unknown")

    def level(self, lows: FloatArray | float, highs: FloatArray) -> None:
        self.shade_unknown(np.isnan(highs) * 1.0)
        self.bars(lows, highs, "level")

    def bands(self, bands: Sequence[Band]) -> None:
        """Thousands of events become no more boxes than the strip is wide."""
        for style in _BAND_STYLES:
            covered = np.zeros(WIDTH, bool)
            for band in bands:
                if band.style == style:
                    first, stop = int(self.x(band.start_s)), int(self.x(band.stop_s))
                    covered[first : max(first + 2, stop)] = True
            runs = np.flatnonzero(np.diff(covered, prepend=False, append=False)).reshape(-1, 2).tolist()
            boxes = [(first, self.top, stop - first, self.bottom - self.top) for first, stop in runs]
            self.shapes += [Boxes(boxes, style)] * bool(boxes)

    def spectrum(self, density: FloatArray) -> None:
        height = self.bottom - self.top
        self.shade_unknown(np.isnan(density[:, 0]) * 1.0)
        self.shapes += [
            HeatMap((_LEFT, self.top, _RIGHT - _LEFT, height), spectrum_share(density.T)),
            HeatMap((_RIGHT + 5, self.top, 7, height), np.linspace(0, 1, 32)[:, None]),
            Label(_RIGHT + 15, self.top + 8, f"{SPECTRUM_DB[1]} dB", "muted small"),
            Label(_RIGHT + 15, self.bottom, f"{SPECTRUM_DB[0]} dB", "muted small"),
        ]


def trend_strips(trends: Trends, lanes: Mapping[str, Sequence[Band]], start: datetime | None = None) -> Drawing:
    """Draw a strip for each lane of events, the seizure probability, and each other trend that is ever known."""
    strips = _Strips(trends.edges_s)
    for name, bands in lanes.items():
        if bands:
            strips.begin(name, 12)
            strips.bands(bands)
    strips.begin("Seizure\nprobability", 64, {"0": 0, "1": 1})
    strips.shade_unknown(np.where(np.isnan(trends["probability"]), 1.0, trends["unknown"]))
    strips.bars(0, trends["probability"], "level")
    known = {name for name, values in trends.values.items() if not np.isnan(values).all()}
    if "drowsiness" in known:
        strips.begin("Drowsiness", 44, {"0": 0, "1": 1})
        strips.level(0, trends["drowsiness"])
    if known >= {"drowsiness", *VIGILANCE_STATES}:
        strips.begin("Vigilance", 42, {state: (2.5 - place) / 3 for place, state in enumerate(VIGILANCE_STATES)})
        shares = np.nan_to_num([trends[state] for state in VIGILANCE_STATES])
        tops = np.where(shares.max(axis=0) >= 1 - shares.sum(axis=0), 1 - shares.argmax(axis=0) / 3, np.nan)
        strips.level(tops - 1 / 3, tops)
    for name, words in (("spectrum_left", "Left" if trends.has_sides else "All channels"), ("spectrum_right", "Right")):
        if name in known:
            strips.begin(f"{words}\nspectrum, Hz", 64, {"0": 0, "10": 0.5, "20": 1})
            strips.spectrum(trends[name])
    if "aeeg_low" in known:
        heights = {f"{uv}": float(aeeg_height(np.array(uv))) for uv in (0, *AEEG_LINES_UV, 100)}
        strips.begin("aEEG\nµV", 64, heights)
        strips.level(aeeg_height(trends["aeeg_low"]), aeeg_height(trends["aeeg_high"]))
        levels = (strips.y(heights[f"{uv}"]) for uv in AEEG_LINES_UV)
        strips.shapes += [Line([(_LEFT, y), (_RIGHT, y)], "guide") for y in levels]
        strips.begin("Suppression\n%", 36, {"0": 0, "100": 1})
        strips.level(0, trends["suppression"])
    if "asymmetry" in known:
        strips.begin("Asymmetry\nmore power", 44, {"left": 0.1, "right": 0.9})
        strips.level(0.5, asymmetry_height(trends["asymmetry"]))
    axis = _time_axis(strips, int(trends.edges_s[0]), int(trends.edges_s[-1]), start)
    return Drawing("Trends", strips.bottom + (38 if start else 24), [*strips.shapes, *axis])


def _time_axis(strips: _Strips, first_s: int, last_s: int, start: datetime | None) -> Iterator[Shape]:
    span_s = last_s - first_s
    days_s = _TICKS_S[-1] * math.ceil(span_s / _MOST_TICKS / _TICKS_S[-1])
    step_s = next((step_s for step_s in _TICKS_S if span_s <= _MOST_TICKS * step_s), days_s)
    yield Label(0, strips.bottom + 18, "Elapsed", "muted")
    if start:
        yield Label(0, strips.bottom + 33, "Clock", "muted")
    for time_s in range(step_s * math.ceil(first_s / step_s), last_s + 1, step_s):
        x = strips.x(time_s)
        yield upright(x, strips.bottom, strips.bottom + 5, "frame")
        yield upright(x, _GAP / 2, strips.bottom, "grid")
        yield Label(x, strips.bottom + 18, clock_text(time_s), "middle")
        yield Label(x, strips.bottom + 33, time_of_day(start, time_s), "middle muted")

"""The trends, one strip under another on a common time axis."""

import base64
import io
import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.core.timeline import clock_text
from eegwatch.render.trend_scales import SPECTRUM_COLOURS, aeeg_height, asymmetry_height, spectrum_share
from eegwatch.report.events import Event
from eegwatch.report.markup import WIDTH, Markup, box, figure, label, tag, time_of_day, upright
from eegwatch.report.trends import RunTrends

_LEFT, _RIGHT, _GAP = 128, WIDTH - 32, 14
_TICKS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_MOST_TICKS = 9
_EVENT_LANES = ("Seizure alarms", "Drowsiness alerts", "Technical alarms", "Notes, markers")
_STATES = ("alert", "drowsy", "asleep")


class _Strips:
    def __init__(self, trends: RunTrends) -> None:
        self.parts: list[Markup] = []
        self.top = self.bottom = -_GAP / 2
        self._trends = trends
        self._column_width = (_RIGHT - _LEFT) / trends.n_columns

    def x(self, time_s: float) -> float:
        return min(_RIGHT, max(_LEFT, _LEFT + time_s / self._trends.column_s * self._column_width))

    def y(self, share: float) -> float:
        return self.bottom - min(1, max(0, share)) * (self.bottom - self.top)

    def begin(self, name: str, height: float, ticks: dict[str, float] | None = None) -> None:
        self.top, self.bottom = self.bottom + _GAP, self.bottom + _GAP + height
        self.parts.append(box(_LEFT, self.top, _RIGHT - _LEFT, height, "frame"))
        lines = name.split("\n")
        for index, line in enumerate(lines):
            y = self.y(0.5) + 4 + 14 * (index - (len(lines) - 1) / 2)
            self.parts.append(label(0, y, line, "muted" if index else "bold"))
        self.parts += [label(_LEFT - 4, self.y(at) + 4, text, "end muted small") for text, at in (ticks or {}).items()]

    def bars(self, lows: FloatArray | float, highs: FloatArray, style: str) -> None:
        """From and to shares of the strip's height, and always thick enough to be told from unknown."""
        commands, width = [], self._column_width
        for index, (low, high) in enumerate(zip(np.broadcast_to(lows, highs.shape), highs, strict=True)):
            if not math.isnan(low + high):
                top, bottom = sorted((self.y(low), self.y(high)))
                height = max(1.2, bottom - top)
                commands.append(f"M{_LEFT + index * width:.2f} {bottom:.1f}h{width:.2f}v{-height:.1f}h{-width:.2f}z")
        self.parts.append(tag("path", d="".join(commands), class_=style))

    def shade_unknown(self, shares: FloatArray) -> None:
        self.bars(np.where(shares > 0, 1 - shares, np.nan), np.ones(len(shares)), "unknown")

    def level(self, lows: FloatArray | float, highs: FloatArray) -> None:
        self.shade_unknown(np.isnan(highs) * 1.0)
        self.bars(lows, highs, "level")


def trend_figure(trends: RunTrends, events: Sequence[Event], start: datetime | None, *, sides: bool) -> Markup:
    strips, values = _Strips(trends), trends.values
    _event_strips(strips, events)
    strips.begin("Seizure\nprobability", 64, {"0": 0, "1": 1})
    strips.shade_unknown(trends.unknown)
    strips.bars(0, values["probability"], "level")
    strips.begin("Drowsiness", 44, {"0": 0, "1": 1})
    strips.level(0, values["drowsiness"])
    strips.begin("Vigilance", 42, {state: (2.5 - place) / 3 for place, state in enumerate(_STATES)})
    tops = np.array([1 - _STATES.index(state) / 3 if state in _STATES else np.nan for state in trends.vigilance])
    strips.level(tops - 1 / 3, tops)
    for name, words in (("spectrum_left", "Left" if sides else "All channels"), ("spectrum_right", "Right")):
        if name in values:
            strips.begin(f"{words}\nspectrum, Hz", 64, {"0": 0, "10": 0.5, "20": 1})
            strips.shade_unknown(np.isnan(values[name][:, 0]) * 1.0)
            place = {"x": _LEFT, "y": strips.top, "width": _RIGHT - _LEFT, "height": strips.bottom - strips.top}
            strips.parts.append(tag("image", href=_heat_map(values[name]), preserveAspectRatio="none", **place))
    if "aeeg_low" in values:
        strips.begin("aEEG\nµV", 64, {f"{uv}": float(aeeg_height(np.array(uv))) for uv in (0, 10, 100)})
        strips.level(aeeg_height(values["aeeg_low"]), aeeg_height(values["aeeg_high"]))
        strips.begin("Suppression\n%", 36, {"0": 0, "100": 1})
        strips.level(0, values["suppression"])
    if "asymmetry" in values:
        strips.begin("Asymmetry\nmore power", 44, {"left": 0.1, "right": 0.9})
        strips.level(0.5, asymmetry_height(values["asymmetry"]))
    axis = list(_time_axis(strips, trends.n_columns * trends.column_s, start))
    return figure([*strips.parts, *axis], strips.bottom + (38 if start else 24), "Trends")


def _event_strips(strips: _Strips, events: Sequence[Event]) -> None:
    lanes: dict[str, list[Event]] = {name: [] for name in _EVENT_LANES}
    for event in events:
        lanes[_lane_of(event)].append(event)
    for name, members in lanes.items():
        if not members:
            continue
        strips.begin(name, 12)
        for style in ("level", "low", "medium", "high"):
            covered = np.zeros(_RIGHT - _LEFT + 2, bool)
            for event in members:
                if style == (event.alarm.priority if event.alarm else "level"):
                    first, stop = (int(strips.x(time_s)) - _LEFT for time_s in event.span_s(math.inf))
                    covered[first : max(first + 2, stop)] = True
            x = _LEFT
            for inside, run in groupby(covered):
                width = len(list(run))
                strips.parts.append(box(x, strips.top, width, 12, style) if inside else Markup())
                x += width


def _lane_of(event: Event) -> str:
    seizures, drowsiness, technical, others = _EVENT_LANES
    if not event.alarm:
        return others
    return technical if event.alarm.technical else drowsiness if event.alarm.kind == "drowsy" else seizures


def _heat_map(density: FloatArray) -> str:
    from matplotlib.image import imsave

    picture = io.BytesIO()
    imsave(picture, spectrum_share(density.T), vmin=0, vmax=1, cmap=SPECTRUM_COLOURS, origin="lower", format="png")
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def _time_axis(strips: _Strips, span_s: int, start: datetime | None) -> Iterator[Markup]:
    days_s = _TICKS_S[-1] * math.ceil(span_s / _MOST_TICKS / _TICKS_S[-1])
    step_s = next((step_s for step_s in _TICKS_S if span_s <= _MOST_TICKS * step_s), days_s)
    yield label(0, strips.bottom + 18, "Elapsed", "muted")
    if start:
        yield label(0, strips.bottom + 33, "Clock", "muted")
    for time_s in range(0, span_s + 1, step_s):
        x = strips.x(time_s)
        yield upright(x, _GAP / 2, strips.bottom + 5, "grid")
        yield label(x, strips.bottom + 18, clock_text(time_s), "middle")
        yield label(x, strips.bottom + 33, time_of_day(start, time_s), "middle muted")

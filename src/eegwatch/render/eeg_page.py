"""A page of EEG: negative up, left and right coloured apart, with second lines and a scale bar."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.electrodes import side_of
from eegwatch.core.results import Quality
from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.core.timeline import clock_text
from eegwatch.render.drawing import WIDTH, Boxes, Drawing, Label, Line, Shape, Trace, cut, upright

PAGE_S = 15
MOST_CHANNELS = 32
_LEFT, _RIGHT, _TOP, _BOTTOM = 92, WIDTH - 66, 34, 22
_SCALES_UV = (5, 10, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000, 5000)
# A trace is clipped this many rows from its own.
_CLIP_ROWS = 1.5
_MARK_BASELINES = (13, 28)
_LETTER_WIDTH = 7.2
_MOST_MARKS = 60


@dataclass(frozen=True)
class Excerpt:
    start_s: int
    stop_s: int
    names: tuple[str, ...]
    signal_uv: FloatArray
    """Channels by samples, with NaN where nothing was recorded."""
    faults: tuple[str, ...]
    """For each channel, a word for why it is unusable, or nothing."""

    def until(self, time_s: float) -> "Excerpt":
        """Blank what comes later, and keep the page's length."""
        times_s = np.linspace(self.start_s, self.stop_s, self.signal_uv.shape[1], endpoint=False)
        return replace(self, signal_uv=np.where(times_s < time_s, self.signal_uv, np.nan))

    def rows(self, chosen: Sequence[int]) -> "Excerpt":
        names, faults = (tuple(words[row] for row in chosen) for words in (self.names, self.faults))
        return Excerpt(self.start_s, self.stop_s, names, self.signal_uv[list(chosen)], faults)


def fault_words(quality: NDArray[np.integer]) -> tuple[str, ...]:
    """From epochs by channels, give the commonest fault of each channel that is unusable for a quarter of the time."""
    bad = [column[column != Quality.GOOD] for column in quality.T]
    return tuple(Quality(int(np.bincount(own).argmax())).word if 4 * len(own) >= len(quality) else "" for own in bad)


def eeg_page(
    excerpt: Excerpt,
    marks: Sequence[Annotation] = (),
    leading: Sequence[str] = (),
    *,
    scale_uv: int | None = None,
    height: int = 400,
) -> Drawing:
    """Draw up to `MOST_CHANNELS` traces about `height` high, `scale_uv` apart or else as far as suits them.

    The `leading` channels are in bold, and always among those shown.
    """
    by_importance = sorted(range(len(excerpt.names)), key=lambda row: excerpt.names[row] not in leading)
    excerpt = excerpt.rows(sorted(by_importance[:MOST_CHANNELS]))
    row_height = min(70, max(19, height // len(excerpt.names)))
    bottom = _TOP + row_height * (len(excerpt.names) + 0.5)
    n_seconds = excerpt.stop_s - excerpt.start_s

    def x_of(time_s: float) -> float:
        return _LEFT + (time_s - excerpt.start_s) / n_seconds * (_RIGHT - _LEFT)

    shown = [mark for mark in marks if excerpt.start_s - mark.duration_s <= mark.onset_s <= excerpt.stop_s]
    shapes = list(_marks(sorted(shown, key=lambda mark: mark.onset_s)[:_MOST_MARKS], x_of, bottom))
    for second in range(excerpt.start_s, excerpt.stop_s + 1):
        shapes.append(upright(x_of(second), _TOP, bottom, "grid"))
        if second % (2 if n_seconds <= 20 else 5) == 0:
            shapes.append(Label(x_of(second), bottom + 15, clock_text(second), "middle muted"))
    scale_uv = scale_uv or fitting_scale_uv(excerpt)
    for place, (name, fault) in enumerate(zip(excerpt.names, excerpt.faults, strict=True)):
        y = _TOP + row_height * (place + 0.75)
        style = "faulty" if fault else side_of(name) or "midline"
        shapes.append(Label(_LEFT - 6, y + 4, cut(name, 12), f"end {style}" + " bold" * (name in leading)))
        shapes += [Label(_RIGHT + 4, y + 4, fault, "muted")] * bool(fault)
        # Places count downwards, so a negative value rises.
        heights_rows = np.clip(excerpt.signal_uv[place] / scale_uv, -_CLIP_ROWS, _CLIP_ROWS)
        shapes.append(Trace(_LEFT, _RIGHT - _LEFT, y, row_height, heights_rows, f"trace {style}"))
    shapes += _scale_bar(bottom + _BOTTOM, row_height, x_of(excerpt.start_s + 1) - _LEFT, scale_uv)
    return Drawing(f"EEG from {clock_text(excerpt.start_s)}", bottom + _BOTTOM + row_height + 6, shapes)


def typical_swing_uv(signal_uv: FloatArray) -> float | None:
    """Return the room that a row needs, so that even the largest channels seldom overlap."""
    sizes_uv = np.abs(signal_uv[np.isfinite(signal_uv).any(axis=1)])
    percentile = np.percentile if np.isfinite(sizes_uv).all() else np.nanpercentile
    return 2 * float(np.percentile(percentile(sizes_uv, 95, axis=1), 85)) if sizes_uv.size else None


def fitting_scale_uv(excerpt: Excerpt) -> int:
    """Return a round number of microvolts from one row to the next."""
    sound = [row for row, fault in enumerate(excerpt.faults) if not fault]
    swing_uv = typical_swing_uv(excerpt.signal_uv[sound] if sound else excerpt.signal_uv)
    return next((scale for scale in _SCALES_UV if scale >= (100 if swing_uv is None else swing_uv)), _SCALES_UV[-1])


def _marks(marks: Sequence[Annotation], x_of: Callable[[float], float], bottom: float) -> Iterator[Shape]:
    """Each gets a line, a band if it lasts, and its words wherever they cover no others."""
    ends = [(max(_LEFT, x_of(mark.onset_s)), min(_RIGHT, x_of(mark.onset_s + mark.duration_s))) for mark in marks]
    if bands := [(left, _TOP, right - left, bottom - _TOP) for left, right in ends if right > left]:
        yield Boxes(bands, "span")
    free_from = dict.fromkeys(_MARK_BASELINES, 0.0)
    for mark, (x, _) in zip(marks, ends, strict=True):
        text = cut(mark.text, 48)
        width = _LETTER_WIDTH * len(text) + 4
        before = x + width > WIDTH
        y = next((y for y, free in free_from.items() if x - width * before >= free), None)
        if x_of(mark.onset_s) >= _LEFT:
            yield upright(x, _TOP if y is None else y - 10, bottom, "mark")
        if y is not None:
            free_from[y] = x + width * (not before)
            yield Label(x + (-4 if before else 4), y, text, "bold" + " end" * before)


def _scale_bar(top: float, row_height: float, second_width: float, scale_uv: int) -> list[Shape]:
    left, bottom = _RIGHT - second_width, top + row_height
    return [
        Line([(left, top), (left, bottom), (_RIGHT, bottom)], "scale"),
        Label(left - 6, top + row_height / 2 + 4, f"{scale_uv} µV, negative up", "end"),
        Label(_RIGHT + 6, bottom + 3, "1 s"),
    ]

"""A page of EEG: negative up, left and right coloured apart, with second lines and a scale bar."""

from collections.abc import Mapping, Sequence

import numpy as np

from eegwatch.core.electrodes import side_of
from eegwatch.core.results import Quality
from eegwatch.core.signal import FloatArray
from eegwatch.core.timeline import clock_text
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.report.excerpts import Excerpt
from eegwatch.report.markup import WIDTH, Markup, cut, figure, label, tag, upright

PAGE_S = 15
MOST_CHANNELS = 32
_LEFT, _RIGHT, _TOP, _BOTTOM = 92, WIDTH - 66, 26, 22
_SCALES_UV = (5, 10, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000, 5000)
# Heights are stored as whole steps, and a trace is clipped this many rows from its own.
_STEPS_PER_ROW = 60
_CLIP_ROWS = 1.5
# Each run of four samples keeps its lowest and highest, which halves the page and loses no spike.
_RUN = 4


def eeg_figure(excerpt: Excerpt, marks: Mapping[str, float], leading: Sequence[str] = ()) -> Markup:
    """`marks` names moments to draw a line at. The `leading` channels are in bold, and always among those shown."""
    rows = sorted(sorted(range(len(excerpt.names)), key=lambda row: excerpt.names[row] not in leading)[:MOST_CHANNELS])
    row_height = min(70, max(19, 400 // len(rows)))
    bottom = _TOP + row_height * (len(rows) + 0.5)
    n_seconds: int = excerpt.signal_uv.shape[1] // ANALYSIS_RATE_HZ

    def x_of(time_s: float) -> float:
        return _LEFT + (time_s - excerpt.start_s) / n_seconds * (_RIGHT - _LEFT)

    parts = []
    for second in range(excerpt.start_s, excerpt.start_s + n_seconds + 1):
        parts.append(upright(x_of(second), _TOP, bottom, "grid"))
        if second % 2 == 0:
            parts.append(label(x_of(second), bottom + 15, clock_text(second), "middle muted"))
    faults = [_fault(excerpt.quality[:, row]) for row in rows]
    sound_rows = [row for row, fault in zip(rows, faults, strict=True) if not fault]
    scale_uv = _scale_uv(excerpt.signal_uv[sound_rows or rows])
    for place, (row, fault) in enumerate(zip(rows, faults, strict=True)):
        name, y = excerpt.names[row], _TOP + row_height * (place + 0.75)
        style = "faulty" if fault else side_of(name) or "midline"
        parts.append(label(_LEFT - 6, y + 4, cut(name, 12), f"end {style}" + " bold" * (name in leading)))
        parts.append(label(_RIGHT + 4, y + 4, fault, "muted") if fault else Markup())
        x_scale, y_scale = (_RIGHT - _LEFT) / excerpt.signal_uv.shape[1] * _RUN / 2, row_height / _STEPS_PER_ROW
        path = _trace_path(excerpt.signal_uv[row] / scale_uv)
        parts.append(
            tag(
                "path",
                d=path,
                transform=f"matrix({x_scale:.5f} 0 0 {y_scale:.4f} {_LEFT} {y})",
                class_=f"trace {style}",
            )
        )
    for index, (text, time_s) in enumerate(marks.items()):
        if _LEFT <= (x := x_of(time_s)) <= _RIGHT:
            before = index < len(marks) - 1
            parts += [
                upright(x, 4, bottom, "mark"),
                label(x + (-4 if before else 4), 15, text, "bold" + " end" * before),
            ]
    parts += _scale_bar(bottom + _BOTTOM, row_height, x_of(excerpt.start_s + 1) - _LEFT, scale_uv)
    return figure(parts, bottom + _BOTTOM + row_height + 6, f"EEG from {clock_text(excerpt.start_s)}")


def _fault(quality: np.ndarray) -> str:
    """For a channel that is unusable on a quarter of the page, the commonest reason."""
    bad = quality[quality != Quality.GOOD]
    return Quality(int(np.bincount(bad).argmax())).word if 4 * len(bad) >= len(quality) else ""


def _scale_uv(signal_uv: FloatArray) -> int:
    """Microvolts from one row to the next, so that even the largest channels seldom overlap."""
    swings_uv = [2 * np.percentile(known, 95) for row in np.abs(signal_uv) if len(known := row[np.isfinite(row)])]
    wanted_uv = np.percentile(swings_uv, 85) if swings_uv else 100
    return next((scale for scale in _SCALES_UV if scale >= wanted_uv), _SCALES_UV[-1])


def _trace_path(heights_rows: FloatArray) -> str:
    """SVG's y runs downwards, so a negative value rises."""
    runs = (np.clip(heights_rows, -_CLIP_ROWS, _CLIP_ROWS) * _STEPS_PER_ROW).reshape(-1, _RUN)
    order = np.sort([runs.argmin(axis=1), runs.argmax(axis=1)], axis=0).T
    steps = np.round(np.take_along_axis(runs, order, axis=1)).ravel()
    commands = []
    for first, stop in np.flatnonzero(np.diff(np.isfinite(steps), prepend=False, append=False)).reshape(-1, 2):
        rises = map(str, np.diff(steps[first:stop]).astype(int).tolist())
        commands.append(" 1 ".join([f"M{first} {steps[first]:.0f}l0 0", *rises]))
    return "".join(commands).replace(" -", "-")


def _scale_bar(top: float, row_height: float, second_width: float, scale_uv: int) -> list[Markup]:
    left, bottom = _RIGHT - second_width, top + row_height
    return [
        tag("path", d=f"M{left:.1f} {top}V{bottom}H{_RIGHT}", class_="scale"),
        label(left - 6, top + row_height / 2 + 4, f"{scale_uv} µV, negative up", "end"),
        label(_RIGHT + 6, bottom + 3, "1 s"),
    ]

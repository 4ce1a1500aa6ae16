"""The picture that goes with an alarm's notification: its EEG, over the trend that led up to it."""

import math
from collections.abc import Sequence

import numpy as np

from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.dsp.trends import Trends
from eegwatch.render.eeg_page import Excerpt, eeg_page
from eegwatch.render.sheets import heading, png_bytes
from eegwatch.render.trend_strips import Band, trend_strips


def alarm_png(
    names: Sequence[str],
    signal_uv: FloatArray,
    rate_hz: float,
    start_s: float,
    edges_s: FloatArray,
    probability: FloatArray,
    drowsiness: FloatArray,
    raised_s: float,
    title: str,
) -> bytes:
    """Draw filtered channels by samples from `start_s`, over trends with a value between each two `edges_s`.

    The edges are evenly spaced, and NaN is unknown. Either the signal or the trends may be empty.
    """
    drawings = [heading(title)]
    if signal_uv.size:
        first_s, stop_s = math.floor(start_s), math.ceil(start_s + signal_uv.shape[1] / rate_hz - 1e-6)
        before = round((start_s - first_s) * rate_hz)
        after = max(0, round((stop_s - first_s) * rate_hz) - before - signal_uv.shape[1])
        padded_uv = np.pad(signal_uv.astype(float), ((0, 0), (before, after)), constant_values=np.nan)
        excerpt = Excerpt(first_s, max(stop_s, first_s + 1), tuple(names), padded_uv, ("",) * len(names))
        drawings.append(eeg_page(excerpt, [Annotation(raised_s, "alarm")]))
    if len(probability):
        values = {"probability": probability, "drowsiness": drowsiness, "unknown": np.zeros(len(probability))}
        drawings.append(trend_strips(Trends(edges_s, (), values), {"This alarm": [Band(raised_s, raised_s, "high")]}))
    return png_bytes(drawings)

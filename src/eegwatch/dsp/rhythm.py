"""How rhythmic, sharp and sustained an epoch is, judged below 20 Hz so that muscle and bandwidth matter little.

Three views of the signal are examined: the wave itself, its slope, which brings out faster rhythms that ride on slow
waves, and its sharpness (the size of the slope), which repeats with each spike whatever the spike's shape.
"""

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ

_VIEWS = ("wave", "slope", "sharpness")
_PER_VIEW = ("periodicity", "log_hz", "ringing", "steadiness", "likeness")
_SHAPES = ("log_rms", "skew", "kurtosis", "sustain")
RHYTHM_NAMES = (
    *(f"{view}_{measure}" for view in _VIEWS[:2] for measure in _SHAPES),
    *(f"{view}_{measure}" for view in _VIEWS for measure in _PER_VIEW),
    "log_line_length",
)

_N_VIEWS, _N_PER_VIEW, _N_SHAPES = len(_VIEWS), len(_PER_VIEW), len(_SHAPES)
_STEP = 2
_RATE_HZ = ANALYSIS_RATE_HZ / _STEP
_CUTOFF_HZ = 20.0
_TAPS = np.sinc(2 * _CUTOFF_HZ / ANALYSIS_RATE_HZ * np.arange(-8, 9)) * np.hamming(17)
_TAPS /= _TAPS.sum()
_N_LAGS = 80
_FIRST_LATE_LAG = 25
_AVERAGE_GAIN = 0.3
_N_PARTS = 4
_AT_ONCE = 8
_TINY = 1e-9


class RhythmTracker:
    """Remembers each channel's recent autocorrelations, to tell a lasting rhythm from a chance one."""

    def __init__(self, n_channels: int) -> None:
        # Per view: the running average, then the last two epochs.
        self._memory = np.zeros((n_channels, _N_VIEWS, 3, _N_LAGS))

    def update(self, rows_uv: FloatArray, channels: np.ndarray) -> FloatArray:
        """Rows by `RHYTHM_NAMES`, for rows in time order, each from the channel given."""
        out = np.empty((len(rows_uv), len(RHYTHM_NAMES)))
        _measure(rows_uv, channels, self._memory, out)
        return out


@kernel
def _measure(rows_uv: FloatArray, channels: np.ndarray, memory: FloatArray, out: FloatArray) -> None:
    length = (rows_uv.shape[1] - len(_TAPS)) // _STEP
    views = np.empty((_N_VIEWS, length))
    correlation, energy, padded = np.empty(_N_LAGS), np.empty(length + 1), np.zeros(length + _N_LAGS + _AT_ONCE)
    for row in range(len(rows_uv)):
        out[row, -1] = np.log(_fill_views(rows_uv[row], views) * _RATE_HZ + _TINY)
        for view in range(_N_VIEWS):
            _centre(views[view], energy)
            if view < 2:
                _shape(views[view], energy, out[row, view * _N_SHAPES :])
            _autocorrelate(views[view], energy, padded, correlation)
            _rhythm(correlation, memory[channels[row], view], out[row, 2 * _N_SHAPES + view * _N_PER_VIEW :])


@kernel
def _dot(a: FloatArray, b: FloatArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _fill_views(x: FloatArray, views: FloatArray) -> float:
    """Returns the mean size of a step."""
    previous = steps = 0.0
    for i in range(-1, views.shape[1]):
        value = 0.0
        for tap in range(len(_TAPS)):
            value += _TAPS[tap] * x[np.uint64(_STEP * (i + 1) + tap)]
        if i >= 0:
            views[0, i], views[1, i], views[2, i] = value, value - previous, abs(value - previous)
            steps += abs(value - previous)
        previous = value
    return float(steps / views.shape[1])


@kernel
def _centre(x: FloatArray, energy: FloatArray) -> None:
    """Remove the mean, and fill `energy` with the running sum of squares."""
    total = 0.0
    for value in x:
        total += value
    mean, energy[0] = total / len(x), 0.0
    for i in range(len(x)):
        x[i] -= mean
        energy[i + 1] = energy[i] + x[i] * x[i]


@kernel
def _shape(x: FloatArray, energy: FloatArray, out: FloatArray) -> None:
    n = len(x)
    variance = energy[n] / n + _TINY
    third, fourth, quietest = 0.0, 0.0, energy[n]
    for value in x:
        third += value * value * value
        fourth += value * value * value * value
    for part in range(_N_PARTS):
        quietest = min(quietest, energy[(part + 1) * n // _N_PARTS] - energy[part * n // _N_PARTS])
    out[0] = 0.5 * np.log(variance)
    out[1] = np.log1p(abs(third) / n / variance**1.5)
    out[2] = np.log(max(1.0, fourth / n / variance**2))
    out[3] = np.sqrt(_N_PARTS * quietest / n / variance)


@kernel
def _autocorrelate(x: FloatArray, energy: FloatArray, padded: FloatArray, correlation: FloatArray) -> None:
    """`padded` holds zeros beyond the length of `x`. With them all lags advance together, in vector instructions."""
    n = len(x)
    for i in range(n):
        padded[i] = x[i]
    correlation[:] = 0.0
    for first in range(0, n, _AT_ONCE):
        a, b, c, d, e, f, g, h = padded[first : first + _AT_ONCE]
        y = padded[first:]
        for lag in range(_N_LAGS):
            early = a * y[lag] + b * y[lag + 1] + c * y[lag + 2] + d * y[lag + 3]
            correlation[lag] += early + e * y[lag + 4] + f * y[lag + 5] + g * y[lag + 6] + h * y[lag + 7]
    for lag in range(_N_LAGS):
        # The mean of the two energies, not their geometric mean, so that one transient cannot match its own tail.
        correlation[lag] *= 2 / (energy[n - lag] + energy[n] - energy[lag] + _TINY)


@kernel
def _best_repeat(correlation: FloatArray) -> tuple[float, int]:
    """The height and lag of the best peak after the first dip below zero, favouring the fundamental."""
    dipped, best, best_lag = False, 0.0, _N_LAGS
    for lag in range(1, _N_LAGS):
        dipped = dipped or correlation[lag] < 0
        height = correlation[lag] * (1 - 0.3 * lag / _N_LAGS)
        if dipped and height > best:
            best, best_lag = height, lag
    return best, best_lag


@kernel
def _rhythm(correlation: FloatArray, memory: FloatArray, out: FloatArray) -> None:
    average, last, before_last = memory[0], memory[1], memory[2]
    out[0], lag = _best_repeat(correlation)
    out[1] = np.log(_RATE_HZ / lag)
    late = correlation[_FIRST_LATE_LAG:]
    out[2] = np.sqrt(_dot(late, late) / len(late))
    # The epoch before last shares no sample with this one.
    now, then = correlation[_FIRST_LATE_LAG // 2 :], before_last[_FIRST_LATE_LAG // 2 :]
    out[4] = _dot(now, then) / (np.sqrt(_dot(now, now) * _dot(then, then)) + _TINY)
    for lag in range(_N_LAGS):
        average[lag] += _AVERAGE_GAIN * (correlation[lag] - average[lag])
        before_last[lag], last[lag] = last[lag], correlation[lag]
    out[3] = _best_repeat(average)[0]

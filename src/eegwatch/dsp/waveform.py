"""The time-domain features of Sukanesh and Harikumar's fuzzy system."""

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ

WAVEFORM_NAMES = ("energy", "peaks", "spikes", "sharp_waves", "events", "variance", "duration", "duration_cv2")
PEAK_THRESHOLD_OF_BACKGROUND_RMS = 2.0
_SPIKE_S = (0.02, 0.07)
_SHARP_WAVE_S = (0.07, 0.2)
# Durations are timed between the epoch's own large peaks, so that a quiet epoch has them too.
_TIMED_PEAK_OF_EPOCH_RMS = 0.7


def waveform_features(rows_uv: FloatArray, background_rms_uv: FloatArray) -> FloatArray:
    """Rows by `WAVEFORM_NAMES`. A peak is the extreme between two zero crossings; `duration` is in seconds."""
    out = np.empty((len(rows_uv), len(WAVEFORM_NAMES)))
    _measure(rows_uv, PEAK_THRESHOLD_OF_BACKGROUND_RMS * background_rms_uv, out)
    return out


@kernel
def _measure(rows_uv: FloatArray, thresholds_uv: FloatArray, out: FloatArray) -> None:
    n_samples = rows_uv.shape[1]
    waves = np.empty((n_samples, 3))
    for row in range(len(rows_uv)):
        total, squares = 0.0, 0.0
        for value in rows_uv[row]:
            total += value
            squares += value * value
        found = waves[: _half_waves(rows_uv[row], waves)]
        peaks, spikes, sharp_waves = _count(found, thresholds_uv[row])
        out[row, 0] = squares / 1000
        out[row, 1], out[row, 2], out[row, 3], out[row, 4] = peaks, spikes, sharp_waves, spikes + sharp_waves
        out[row, 5] = max(0.0, squares / n_samples - (total / n_samples) ** 2)
        timed_uv = _TIMED_PEAK_OF_EPOCH_RMS * np.sqrt(squares / n_samples)
        out[row, 6], out[row, 7] = _durations(found, timed_uv, n_samples / ANALYSIS_RATE_HZ)


@kernel
def _half_waves(x: FloatArray, waves: FloatArray) -> int:
    """Fill `waves` with the signed peak, its time and the width of each whole half-wave; return their number."""
    count, start, extreme = 0, -1.0, 0
    for i in range(1, len(x)):
        if (x[i] > 0) != (x[i - 1] > 0):
            crossing = i - x[i] / (x[i] - x[i - 1])
            if start >= 0:
                waves[count, 0] = x[extreme]
                waves[count, 1] = extreme / ANALYSIS_RATE_HZ
                waves[count, 2] = (crossing - start) / ANALYSIS_RATE_HZ
                count += 1
            start, extreme = crossing, i
        elif abs(x[i]) > abs(x[extreme]):
            extreme = i
    return count


@kernel
def _count(waves: FloatArray, threshold_uv: float) -> tuple[float, float, float]:
    peaks, spikes, sharp_waves = 0.0, 0.0, 0.0
    for wave in range(len(waves)):
        if abs(waves[wave, 0]) > threshold_uv:
            peaks += 1
            spikes += _SPIKE_S[0] <= waves[wave, 2] < _SPIKE_S[1]
            sharp_waves += _SHARP_WAVE_S[0] <= waves[wave, 2] <= _SHARP_WAVE_S[1]
    return peaks, spikes, sharp_waves


@kernel
def _durations(waves: FloatArray, threshold_uv: float, epoch_s: float) -> tuple[float, float]:
    """The mean time from a peak to the next of the same sign, and its squared coefficient of variation."""
    last_positive_s, last_negative_s = -1.0, -1.0
    count, total, squares = 0, 0.0, 0.0
    for wave in range(len(waves)):
        peak_uv, time_s = waves[wave, 0], waves[wave, 1]
        if abs(peak_uv) <= threshold_uv:
            continue
        if peak_uv > 0:
            previous_s, last_positive_s = last_positive_s, time_s
        else:
            previous_s, last_negative_s = last_negative_s, time_s
        if previous_s >= 0:
            count += 1
            total += time_s - previous_s
            squares += (time_s - previous_s) ** 2
    if count < 2:
        # Too few waves to be called regular.
        return (total if count else epoch_s), 1.0
    return total / count, max(0.0, squares * count / total**2 - 1)

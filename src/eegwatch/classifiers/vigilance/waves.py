"""What band powers leave out of an epoch: the shape of its waves, its alpha peak, and the bursts of its rhythms."""

import math

import numpy as np
from scipy import signal

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.epochs import EPOCH_S, EPOCH_SAMPLES
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ

_BURSTS_HZ = {"theta_burst": 5.25, "alpha_burst": 9.75, "spindle": 13.25}
WAVE_NAMES = ("kurtosis", "skewness", "slow_kurtosis", "slow_skewness", "alpha_peak", "alpha_hz", *_BURSTS_HZ)

# Every device passes what this filter does, and muscle adds little there.
_SLOW_TAPS, _SLOW_STEP = signal.firwin(33, 14, fs=ANALYSIS_RATE_HZ), 4
_FIRST_ALPHA_BIN, _END_ALPHA_BIN = 7 * EPOCH_S, 13 * EPOCH_S + 1
# A spindle lasts half a second or more.
_BURST_SAMPLES, _BURST_STEP = ANALYSIS_RATE_HZ // 2, 15
_BURST_PHASES = 2 * np.pi * np.outer(list(_BURSTS_HZ.values()), np.arange(_BURST_SAMPLES)) / ANALYSIS_RATE_HZ
_BURST_TAPER = signal.get_window("hann", _BURST_SAMPLES)
_WAVELETS = np.stack([np.cos(_BURST_PHASES), np.sin(_BURST_PHASES)], axis=1) * _BURST_TAPER
_WAVELETS -= _WAVELETS.sum(axis=2, keepdims=True) * _BURST_TAPER / _BURST_TAPER.sum()
_N_WAVES = len(WAVE_NAMES)
_TINY = 1e-30


@kernel
def describe_waves(epochs_uv: FloatArray, powers: FloatArray, measures: FloatArray) -> None:
    """Fill the last columns of `measures` with `WAVE_NAMES`, from each epoch and its power spectrum."""
    slow_uv = np.empty((EPOCH_SAMPLES - len(_SLOW_TAPS)) // _SLOW_STEP + 1)
    for row in range(len(measures)):
        out = measures[row, -_N_WAVES:]
        for i in range(len(slow_uv)):
            slow_uv[i] = _dot(_SLOW_TAPS, epochs_uv[row, _SLOW_STEP * i :])
        out[0], out[1] = _shape(epochs_uv[row])
        out[2], out[3] = _shape(slow_uv)
        out[4], out[5] = _alpha_peak(powers[row])
        for rhythm in range(len(_WAVELETS)):
            out[6 + rhythm] = _burst(epochs_uv[row], _WAVELETS[rhythm])


@kernel
def _dot(taps: FloatArray, x: FloatArray) -> float:
    total = 0.0
    for i in range(len(taps)):
        total += taps[i] * x[i]
    return total


@kernel
def _shape(x: FloatArray) -> tuple[float, float]:
    """The logarithm of the kurtosis, and the size of the skewness."""
    mean, second, third, fourth = x.mean(), _TINY, 0.0, _TINY**2
    for value in x:
        square = (value - mean) ** 2
        second += square
        third += square * (value - mean)
        fourth += square * square
    return math.log(len(x) * fourth / second**2), abs(third) * math.sqrt(len(x) / second) / second


@kernel
def _alpha_peak(powers: FloatArray) -> tuple[float, float]:
    """The log height of the band's peak over its typical power, and its mean frequency. Drowsiness lowers both."""
    peak, total, moment, logs = _TINY, 0.0, 0.0, 0.0
    for index in range(_FIRST_ALPHA_BIN, _END_ALPHA_BIN):
        power = powers[index] + _TINY
        total, moment, logs = total + power, moment + power * index / EPOCH_S, logs + math.log(power)
    for index in range(_FIRST_ALPHA_BIN + 1, _END_ALPHA_BIN - 1):
        peak = max(peak, (powers[index - 1] + 2 * powers[index] + powers[index + 1]) / 4)
    return math.log(peak) - logs / (_END_ALPHA_BIN - _FIRST_ALPHA_BIN), moment / total


@kernel
def _burst(x: FloatArray, wavelet: FloatArray) -> float:
    """The logarithm of a rhythm's greatest power over its typical one."""
    starts = range(0, EPOCH_SAMPLES - _BURST_SAMPLES + 1, _BURST_STEP)
    peak, logs = 0.0, 0.0
    for start in starts:
        power = _dot(wavelet[0], x[start:]) ** 2 + _dot(wavelet[1], x[start:]) ** 2 + _TINY
        peak, logs = max(peak, power), logs + math.log(power)
    return math.log(peak) - logs / len(starts)

"""What the student sees of one channel: each epoch's band powers and shape, summarised over a window.

Every value is a ratio or the logarithm of one, so neither gain nor polarity can change it.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from eegwatch.classifiers.vigilance.waves import WAVE_NAMES, describe_waves
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.epochs import EPOCH_S, EPOCH_SAMPLES

WINDOW_EPOCHS = (6, 14, 29)
"""The short, middle and long window: 7, 15 and 30 s of signal."""
SHORT, MIDDLE, LONG = range(3)

_EDGES_HZ = (0.5, 1.5, 2.5, 3.5, 5, 6.5, 8, 9.5, 11, 12.5, 14.5, 16.5, 19, 22, 26, 31, 38)
N_BANDS = len(_EDGES_HZ) - 1
BAND_CENTRES_HZ = np.mean(list(pairwise(_EDGES_HZ)), axis=1)
# Ratios within an epoch tell a spindle or a run of alpha from a burst of muscle, which lifts every band.
_RATIOS_HZ = {
    "alpha_theta": ((8, 12.5), (3.5, 8)),
    "sigma_beta": ((11, 14.5), (16.5, 26)),
    "beta_theta": ((16.5, 26), (3.5, 8)),
}
_MEASURES = (*(f"{low:g}-{high:g}Hz" for low, high in pairwise(_EDGES_HZ)), *_RATIOS_HZ, *WAVE_NAMES)
N_MEASURES = len(_MEASURES)
_QUANTILES = np.array([0.1, 0.5, 0.9, 1.0])
INPUT_NAMES = (
    *(f"{measure} {statistic}" for statistic in ("mean", "p10", "p50", "p90", "max") for measure in _MEASURES),
    "roughness",
    "unsteadiness",
    "dimension",
    "epochs",
)
N_INPUTS = len(INPUT_NAMES)
SLOW_MEDIANS = slice(INPUT_NAMES.index("1.5-2.5Hz p50"), INPUT_NAMES.index("8-9.5Hz p50"))

_TAPER = signal.get_window("hann", EPOCH_SAMPLES)
_BIN_HZ = np.arange(round(_EDGES_HZ[-1] * EPOCH_S)) / EPOCH_S
# Levels are relative to the bands from 2.5 to 16.5 Hz, which every device passes.
_FIRST_REFERENCE, _END_REFERENCE = 2, 11
# Below this share of the whole, a band holds only what a steep filter lets through.
_FLOOR = 1e-6


def _band(low_hz: float, high_hz: float) -> FloatArray:
    inside = (low_hz <= _BIN_HZ) & (high_hz > _BIN_HZ)
    return np.asarray(inside / inside.sum())


_BANDS = np.array([_band(*band) for band in (*pairwise(_EDGES_HZ), *(b for two in _RATIOS_HZ.values() for b in two))]).T
# What is left of the levels from 1.5 to 22 Hz when a smooth curve has been taken away.
_SMOOTH_CURVES = np.vander(np.log(_BIN_HZ @ _BANDS[:, 1:13]), 4)
_RIPPLE = np.pad(np.eye(12) - _SMOOTH_CURVES @ np.linalg.pinv(_SMOOTH_CURVES), ((0, 0), (1, N_BANDS - 13)))
# The Hann taper spreads each independent value over 1.94 bins.
_FREEDOM = np.count_nonzero(_BANDS[:, :N_BANDS], axis=0) / 1.94


def relative_levels(levels: FloatArray) -> FloatArray:
    """Log band powers as a summary holds them."""
    return np.asarray(levels - levels[_FIRST_REFERENCE:_END_REFERENCE].mean())


def measure(epochs_uv: FloatArray) -> FloatArray:
    """Rows by `N_MEASURES`, from rows of one epoch. The first `N_BANDS` are the logarithms of band powers."""
    amplitudes = np.fft.rfft(epochs_uv * _TAPER)[:, : len(_BIN_HZ)]
    powers, measures = amplitudes.real**2 + amplitudes.imag**2, np.empty((len(epochs_uv), N_MEASURES))
    _fill_levels(powers, _BANDS, measures)
    describe_waves(np.ascontiguousarray(epochs_uv), powers, measures)
    return measures


@kernel
def _fill_levels(powers: FloatArray, bands: FloatArray, measures: FloatArray) -> None:
    levels = np.empty(bands.shape[1])
    for row in range(len(powers)):
        floor = _FLOOR * powers[row].mean() + 1e-30
        for band in range(len(levels)):
            power = floor
            for index in range(len(bands)):
                power += powers[row, index] * bands[index, band]
            levels[band] = math.log(power)
        for band in range(N_BANDS):
            measures[row, band] = levels[band]
        for ratio in range((len(levels) - N_BANDS) // 2):
            measures[row, N_BANDS + ratio] = levels[N_BANDS + 2 * ratio] - levels[N_BANDS + 2 * ratio + 1]


def summarise(measures: FloatArray, dimension: float, lengths: NDArray[np.int64]) -> tuple[FloatArray, FloatArray]:
    """A row of `INPUT_NAMES` for each of the rising `lengths`, from that many `measures`, which are newest first.

    With the rows comes the log power to which each one's band powers are relative.
    """
    return _summaries(measures, dimension, lengths, _QUANTILES, _RIPPLE, _FREEDOM)


@kernel
def _summaries(
    measures: FloatArray,
    dimension: float,
    lengths: NDArray[np.int64],
    quantiles: FloatArray,
    ripple: FloatArray,
    freedom: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    rows, references = np.zeros((len(lengths), N_INPUTS)), np.empty(len(lengths))
    ordered = np.empty(len(measures))
    for column in range(N_MEASURES):
        # Each window holds the shorter ones, so one insertion sort serves them all.
        count, total, squares = 0, 0.0, 0.0
        for window in range(len(lengths)):
            while count < min(lengths[window], len(measures)):
                value, place = measures[count, column], count
                while place and ordered[place - 1] > value:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = value
                count, total, squares = count + 1, total + value, squares + value * value
            rows[window, column] = total / count
            for number in range(len(quantiles)):
                position = quantiles[number] * (count - 1)
                below = int(position)
                step = ordered[min(below + 1, count - 1)] - ordered[below]
                rows[window, (number + 1) * N_MEASURES + column] = ordered[below] + (position - below) * step
            if 0 < column < N_BANDS:
                rows[window, -3] += freedom[column] * max(squares / count - (total / count) ** 2, 0.0) / (N_BANDS - 1)
            rows[window, -1] = math.log(count)
    for window in range(len(lengths)):
        row = rows[window]
        references[window] = reference = row[_FIRST_REFERENCE:_END_REFERENCE].mean()
        for statistic in range(len(quantiles) + 1):
            for band in range(N_BANDS):
                row[statistic * N_MEASURES + band] -= reference
        roughness = 1e-3
        for weights in ripple:
            residue = 0.0
            for band in range(N_BANDS):
                residue += weights[band] * row[band]
            roughness += residue * residue
        row[-4], row[-3], row[-2] = math.log(roughness), math.log(row[-3] + 1e-3), dimension
    return rows, references

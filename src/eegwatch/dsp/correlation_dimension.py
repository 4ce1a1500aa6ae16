"""The correlation dimension of short rows, at fixed settings, fast enough for every live epoch.

An epoch has too few points for a true dimension, so the value is an index. `dsp.chaos` holds the full analysis.
"""

import math

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input

EMBEDDING = 10
THEILER_SAMPLES = 20
FITTED_SUMS = (0.005, 0.1)
_N_LEVELS = 8
MIN_SAMPLES = 64

# The leading bits of a positive float32 rise with its logarithm, so they number 16 bins to an octave at no cost.
_BIN_SHIFT, _BINS_PER_OCTAVE, _EXPONENT_BIAS = 19, 16, 127
_N_BINS = (_EXPONENT_BIAS + 40) * _BINS_PER_OCTAVE
# Added to every squared distance (in variances), so that rounding error is not taken for structure.
_RESOLUTION = 2.0**-30
# Distances are computed in whole blocks, because the vector loop's scalar tail would cost more than the excess.
_BLOCK = 8
# Successive pairs mostly share a bin. Taking turns among several histograms, no count waits for the one before.
_LANES = 4


@kernel
def _standardise(row: FloatArray, scaled: NDArray[np.float32]) -> float:
    """Fill `scaled` with zero mean and unit variance. Returns 1, or 0 for a flat row, or NaN for a non-finite one."""
    n_samples = len(row)
    spread = mean = power = 0.0
    for i in range(n_samples):
        spread += abs(row[i] - row[0]) * (1 / n_samples)
    if not 1e-300 < spread < math.inf:
        return spread * 0.0
    for i in range(n_samples):
        value = (row[i] - row[0]) / spread
        mean += value * (1 / n_samples)
        power += value * value * (1 / n_samples)
    deviation = math.sqrt(power - mean * mean)
    for i in range(n_samples):
        scaled[i] = ((row[i] - row[0]) / spread - mean) / deviation
    return 1.0


@kernel
def _choose_delay(scaled: NDArray[np.float32], n_samples: int) -> int:
    """The lag at which the autocorrelation has fallen to 1/e, but a point spans a third of the row at most."""
    longest = n_samples // (3 * (EMBEDDING - 1))
    for lag in range(1, longest):
        product = 0.0
        for i in range(n_samples - lag):
            product += scaled[uint64(i)] * scaled[uint64(i + lag)]
        if product <= n_samples / math.e:
            return lag
    return longest


@kernel
def _count_pairs(
    scaled: NDArray[np.float32],
    n_points: int,
    delay: int,
    squares: NDArray[np.float32],
    bits: NDArray[np.uint32],
    counts: NDArray[np.int64],
) -> None:
    """Fill `counts` with the histogram of squared distances. `bits` is a view of the scratch array `squares`."""
    for number in range(_N_BINS * _LANES):
        counts[number] = 0
    for point in range(n_points - THEILER_SAMPLES - 1):
        first = point + THEILER_SAMPLES + 1
        n_partners = n_points - first
        for partner in range((n_partners + _BLOCK - 1) // _BLOCK * _BLOCK):
            square = np.float32(_RESOLUTION)
            for axis in range(EMBEDDING):
                gap = scaled[uint64(first + partner + axis * delay)] - scaled[uint64(point + axis * delay)]
                square += gap * gap
            squares[uint64(partner)] = square
        for lane in range(_LANES):  # The last group's excess goes to a bin beyond any real distance.
            bits[uint64(n_partners + lane)] = (_N_BINS - 1) << _BIN_SHIFT
        for group in range((n_partners + _LANES - 1) // _LANES):
            for lane in range(_LANES):
                counts[uint64((bits[uint64(group * _LANES + lane)] >> _BIN_SHIFT) + lane * _N_BINS)] += 1
    for number in range(_N_BINS):
        for lane in range(1, _LANES):
            counts[number] += counts[uint64(number + lane * _N_BINS)]


@kernel
def _slope(counts: NDArray[np.int64], n_pairs: int) -> float:
    """Regress log C on log r, at the radii where C passes levels evenly spaced in its logarithm."""
    number = below = 0
    log_step = math.log(FITTED_SUMS[1] / FITTED_SUMS[0]) / (_N_LEVELS - 1)
    sum_r = sum_rr = sum_rc = 0.0
    for level in range(_N_LEVELS):
        wanted = n_pairs * FITTED_SUMS[0] * math.exp(level * log_step)
        while below + counts[number] < wanted:
            below += counts[number]
            number += 1
        mantissa = 1 + (number % _BINS_PER_OCTAVE + (wanted - below) / counts[number]) / _BINS_PER_OCTAVE
        log_r = (math.log(mantissa) + (number // _BINS_PER_OCTAVE - _EXPONENT_BIAS) * math.log(2)) / 2
        sum_r += log_r
        sum_rr += log_r * log_r
        sum_rc += log_r * (level - (_N_LEVELS - 1) / 2) * log_step
    if log_r < math.log(2 * _RESOLUTION) / 2:  # The points coincide.
        return 0.0
    return min(sum_rc / (sum_rr - sum_r * sum_r / _N_LEVELS), EMBEDDING)


@kernel
def _fill_indices(
    rows: FloatArray,
    scaled: NDArray[np.float32],
    squares: NDArray[np.float32],
    bits: NDArray[np.uint32],
    counts: NDArray[np.int64],
    indices: FloatArray,
) -> None:
    n_samples = rows.shape[1]
    for row in range(len(rows)):
        indices[row] = _standardise(rows[row], scaled)
        if indices[row] > 0:
            delay = _choose_delay(scaled, n_samples)
            n_points = n_samples - (EMBEDDING - 1) * delay
            _count_pairs(scaled, n_points, delay, squares, bits, counts)
            indices[row] = _slope(counts, (n_points - THEILER_SAMPLES) * (n_points - THEILER_SAMPLES - 1) // 2)


def dimension_index(rows: FloatArray) -> FloatArray:
    """For each row a value from 0 to 10, whatever its gain: 0 if flat, NaN if not finite or under 64 samples."""
    indices = np.full(len(rows), np.nan)
    if rows.shape[1] >= MIN_SAMPLES:
        scaled, squares = np.zeros((2, rows.shape[1] + _BLOCK), np.float32)
        counts = np.empty(_N_BINS * _LANES, np.int64)
        _fill_indices(kernel_input(rows), scaled, squares, squares.view(np.uint32), counts, indices)
    return indices

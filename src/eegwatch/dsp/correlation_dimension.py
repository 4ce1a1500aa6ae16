"""The correlation dimension of short rows, at fixed settings, fast enough for every live epoch.

An epoch has too few points for a true dimension, so the value is an index. `dsp.chaos` holds the full analysis,
and suits long rows, for which the memory here grows with the square of the length.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import uint64, void
from numba.core.cgutils import for_range_slice
from numba.extending import intrinsic
from numpy.typing import NDArray

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input
from eegwatch.dsp.vectors import BLOCK, Vectors

EMBEDDING = 10
THEILER_SAMPLES = 20
FITTED_SUMS = (0.005, 0.1)
_N_LEVELS = 8
MIN_SAMPLES = 64

# The leading bits of a positive float32 rise with its logarithm, so they number 16 bins to an octave at no cost.
_BIN_SHIFT, _BINS_PER_OCTAVE, _EXPONENT_BIAS = 19, 16, 127
# Added to every squared distance (in variances), so that rounding error is not taken for structure.
_LOWEST_OCTAVE = -30
_RESOLUTION = 2.0**_LOWEST_OCTAVE
# The value of the samples after a row's end, which puts a point that reaches them farther away than any real one.
_FAR = 2000.0
# The bins reach beyond a point that is so far away on every axis.
_N_BINS = (math.ceil(math.log2(EMBEDDING * (2 * _FAR) ** 2)) - _LOWEST_OCTAVE) * _BINS_PER_OCTAVE
# Four bin numbers make a 64-bit word. Neighbours mostly share a bin, so each place in a word has its own histogram,
# and no count waits for the one before.
_LANES = 4
_EACH_LANE, _SIGN_BITS = 0x0001_0001_0001_0001, 0x8000_8000_8000_8000
# Only the closest pairs are fitted. One pair in so many is enough to guess the bin in which they end.
_GUESS_STEP, _GUESS_MARGIN = 61, 1.3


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


@intrinsic  # type: ignore[untyped-decorator]
def _bin_partners(_typing: Any, scaled: Any, bins: Any, start: Any, point: Any, delay: Any, count: Any) -> Any:
    """From `bins[start]`, store the bins of the squared distances from `point` to its `count` partners, and then
    those from the next point to the same ones. Two points at once halve the reading. `count` is whole blocks.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vectors, (_, _, start, point, delay, count) = Vectors(context, builder, signature, arguments), arguments
        real, whole, index = ir.FloatType(), ir.IntType(32), count.type
        axes = [vectors.element(0, builder.add(point, builder.mul(delay, index(axis)))) for axis in range(EMBEDDING)]
        lowest = vectors.repeated(whole((_EXPONENT_BIAS + _LOWEST_OCTAVE) * _BINS_PER_OCTAVE))
        with for_range_slice(builder, index(0), count, index(BLOCK)) as (done, _):
            squares = [vectors.repeated(real(_RESOLUTION))] * 2
            for axis in axes:
                theirs = vectors.load(builder.gep(axis, [builder.add(done, index(THEILER_SAMPLES + 1))]), real)
                for which in range(2):
                    gaps = builder.fsub(theirs, vectors.repeated(builder.load(builder.gep(axis, [index(which)]))))
                    squares[which] = vectors.multiply_add(gaps, gaps, squares[which])
            for own, first in zip(squares, (start, builder.add(start, count)), strict=True):
                bits = builder.bitcast(own, ir.VectorType(whole, BLOCK))
                numbers = builder.sub(builder.lshr(bits, vectors.repeated(whole(_BIN_SHIFT))), lowest)
                narrow = builder.trunc(numbers, ir.VectorType(ir.IntType(16), BLOCK))
                vectors.store(narrow, vectors.element(1, builder.add(first, done)))

    return void(scaled, bins, start, point, delay, count), generate


@kernel
def _bin_pairs(scaled: NDArray[np.float32], n_points: int, delay: int, bins: NDArray[np.uint16]) -> int:
    """Fill `bins` with the bin of each pair's squared distance, and far bins between. Return how many it holds."""
    n_filled = 0
    for point in range(0, n_points - THEILER_SAMPLES - 1, 2):
        count = (n_points - point - THEILER_SAMPLES - 1 + BLOCK - 1) // BLOCK * BLOCK
        _bin_partners(scaled, bins, n_filled, point, delay, count)
        bins[uint64(n_filled + count)] = _N_BINS - 1  # That partner is within the second point's Theiler window.
        n_filled += 2 * count
    return n_filled


@kernel
def _guess_limit(bins: NDArray[np.uint16], n_pairs: int, counts: NDArray[np.uint32]) -> int:
    """A bin below which the fitted pairs very probably all lie."""
    counts[:_N_BINS] = 0
    for place in range(0, len(bins), _GUESS_STEP):
        counts[bins[uint64(place)]] += 1
    limit = below = 0
    while below < _GUESS_MARGIN * FITTED_SUMS[1] * n_pairs / _GUESS_STEP:
        below, limit = below + counts[uint64(limit)], limit + 1
    return limit


@kernel
def _count_below(words: NDArray[np.uint64], limit: int, close: NDArray[np.uint64], counts: NDArray[np.uint32]) -> int:
    """Fill `counts` with a histogram that is exact below the bin `limit`, and return how many pairs lie there."""
    limits, n_close = uint64(limit) * uint64(_EACH_LANE), 0
    for word in words:
        # Storing always and counting sometimes avoids a branch that cannot be predicted.
        close[uint64(n_close)] = word
        n_close += (word - limits) & uint64(_SIGN_BITS) != 0
    counts[:] = 0
    for word in close[:n_close]:
        for lane in range(_LANES):
            counts[(word >> uint64(16 * lane) & uint64(0xFFFF)) + uint64(lane * _N_BINS)] += 1
    n_below = 0
    for number in range(limit):
        for lane in range(1, _LANES):
            counts[uint64(number)] += counts[uint64(number + lane * _N_BINS)]
        n_below += counts[uint64(number)]
    return n_below


@kernel
def _slope(counts: NDArray[np.uint32], n_pairs: int) -> float:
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
        log_r = (math.log(mantissa) + (number // _BINS_PER_OCTAVE + _LOWEST_OCTAVE) * math.log(2)) / 2
        sum_r += log_r
        sum_rr += log_r * log_r
        sum_rc += log_r * (level - (_N_LEVELS - 1) / 2) * log_step
    if log_r < math.log(2 * _RESOLUTION) / 2:  # The points coincide.
        return 0.0
    return min(sum_rc / (sum_rr - sum_r * sum_r / _N_LEVELS), EMBEDDING)


@kernel
def _fill_indices(rows: FloatArray, indices: FloatArray) -> None:
    n_samples = rows.shape[1]
    scaled, counts = np.full(n_samples + BLOCK, _FAR, np.float32), np.empty(_N_BINS * _LANES, np.uint32)
    words = np.empty(n_samples * n_samples // (2 * _LANES), np.uint64)
    bins, close = words.view(np.uint16), np.empty_like(words)
    for row in range(len(rows)):
        indices[row] = _standardise(rows[row], scaled)
        if indices[row] > 0:
            delay = _choose_delay(scaled, n_samples)
            n_points = n_samples - (EMBEDDING - 1) * delay
            n_pairs = (n_points - THEILER_SAMPLES) * (n_points - THEILER_SAMPLES - 1) // 2
            n_filled = _bin_pairs(scaled, n_points, delay, bins)
            filled, limit = words[: n_filled // _LANES], _guess_limit(bins[:n_filled], n_pairs, counts)
            if _count_below(filled, limit, close, counts) <= FITTED_SUMS[1] * n_pairs + 1:
                _count_below(filled, _N_BINS, close, counts)
            indices[row] = _slope(counts, n_pairs)


def dimension_index(rows: FloatArray) -> FloatArray:
    """For each row a value from 0 to 10, whatever its gain: 0 if flat, NaN if not finite or under 64 samples."""
    indices = np.full(len(rows), np.nan)
    if rows.shape[1] >= MIN_SAMPLES:
        _fill_indices(kernel_input(rows), indices)
    return indices

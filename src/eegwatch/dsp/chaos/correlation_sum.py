"""The Grassberger-Procaccia correlation sum C(r), and the slope of its straightest part."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.chaos.embedding import RESOLUTION
from eegwatch.dsp.correlation_dimension import FITTED_SUMS

MAX_POINTS_IN_FULL = 8_000
_MIN_GROUP = 500
_ROWS_AT_ONCE = 64
# The leading bits of a positive float64 rise with its logarithm: these number 16 bins to an octave.
_BIN_SHIFT = 48
_N_BINS = 1 << (63 - _BIN_SHIFT)

_MIN_PAIRS = 200
# A range that ends below this may show only noise, or the single strands of an orbit too short to fill its attractor.
_LOWEST_END = 0.02
# Above this the attractor's edge bends the curve.
_HIGHEST_SUM = 0.25
# Where a signal repeats exactly, C(r) is a staircase; the lowest steps say nothing about the shape.
_STAIRS_SKIPPED = 3
_STAIRCASE_SUMS = (0.15, 0.7)
_SUM_STEP = math.sqrt(2)
_MIN_FITTED = 3
_MIN_STRAIGHT_STEPS = 4
_MIN_RADIUS_RATIO = 2.5
_STRAIGHT = 0.05


@dataclass(frozen=True, eq=False)
class CorrelationSum:
    """`sums` is the share of the `n_pairs` pairs that are closer than each of `radii`."""

    radii: FloatArray
    sums: FloatArray
    n_pairs: int
    n_coincident: int
    """Pairs that were left out because their points are the same."""


@dataclass(frozen=True)
class ScalingFit:
    """The line log C = intercept + slope log r through the correlation sum, in natural logarithms.

    Attributes
    ----------
    slope, intercept : float
        The slope is the correlation dimension.
    radius_from, radius_to : float
        The range of the fit, in the signal's unit.
    r_squared : float
        It is near 1 even for a bent curve.
    slope_spread : float
        The standard deviation of the local slopes within the range.
    straight : bool
        False if no scaling range was found, and the line is fitted to a conventional one.
    """

    slope: float
    intercept: float
    radius_from: float
    radius_to: float
    r_squared: float
    slope_spread: float
    straight: bool


def correlation_sum(points: FloatArray, theiler: int) -> CorrelationSum:
    """Over the pairs that are more than `theiler` samples apart and do not coincide; `points` have unit variance.

    Up to 8,000 points every pair counts. Beyond that as many pairs are drawn evenly from all, which bounds the time.
    """
    counts = np.zeros(_N_BINS, np.int64)
    n_formed = 0
    for times in _groups(len(points)):
        group = np.ascontiguousarray(points[times])
        first_partners = np.searchsorted(times, times + theiler, "right")
        n_formed += int((len(times) - first_partners).sum())
        for row in range(0, len(times), _ROWS_AT_ONCE):
            firsts = first_partners[row : row + _ROWS_AT_ONCE]
            squares = cdist(group[row : row + _ROWS_AT_ONCE], group[firsts[0] :], "sqeuclidean")
            squares[:, : firsts[-1] - firsts[0]] *= np.arange(firsts[0], firsts[-1]) >= firsts[:, None]
            found = np.bincount((squares.view(np.int64) >> _BIN_SHIFT).ravel())
            counts[: len(found)] += found
    filled = np.flatnonzero(counts).astype(np.int64)
    radii = np.sqrt(((filled + 1) << _BIN_SHIFT).view(np.float64))
    below = np.cumsum(counts[filled[radii > RESOLUTION]])
    n_pairs = int(below[-1]) if len(below) else 0
    return CorrelationSum(radii[radii > RESOLUTION], below / max(n_pairs, 1), n_pairs, n_formed - n_pairs)


def _groups(n_points: int) -> Iterator[NDArray[np.intp]]:
    """The times of points, dealt at random into groups within which pairs are formed."""
    size = min(n_points, max(_MIN_GROUP, MAX_POINTS_IN_FULL**2 // n_points))
    n_used = min(n_points, MAX_POINTS_IN_FULL**2 // size)
    times = np.random.default_rng(0).choice(n_points, n_used, replace=False)
    return (np.sort(times[first : first + size]) for first in range(0, n_used, size))


def fit_scaling_range(curve: CorrelationSum) -> ScalingFit | None:
    """Fit the widest range of radii, a factor of 2.5 at least, whose local slopes agree within 5%.

    Without one, as for most EEG, C from 0.005 to 0.1 is fitted. None if there are too few distinct distances.
    """
    stairs = _STAIRS_SKIPPED * curve.n_coincident / max(curve.n_pairs, 1)
    log_r, log_c = _evenly_spaced(curve, max(_MIN_PAIRS / max(curve.n_pairs, 1), stairs), _HIGHEST_SUM)
    fits = (
        _fit(log_r[first : last + 1], log_c[first : last + 1])
        for first, last in sorted(combinations(range(len(log_r)), 2), key=lambda ends: log_r[ends[0]] - log_r[ends[1]])
        if last - first >= _MIN_STRAIGHT_STEPS and log_c[last] >= math.log(_LOWEST_END)
    )
    if straight := next((fit for fit in fits if fit.straight), None):
        return straight
    for low, high in (FITTED_SUMS, (FITTED_SUMS[0], _STAIRCASE_SUMS[1])):
        log_r, log_c = _evenly_spaced(curve, max(low, min(stairs, _STAIRCASE_SUMS[0])), high)
        if len(log_r) >= _MIN_FITTED:
            return _fit(log_r, log_c)
    return None


def _fit(log_r: FloatArray, log_c: FloatArray) -> ScalingFit:
    centred_r, centred_c = log_r - log_r.mean(), log_c - log_c.mean()
    slope = float(centred_r @ centred_c / (centred_r @ centred_r))
    spread = float(np.std((log_c[2:] - log_c[:-2]) / (log_r[2:] - log_r[:-2])))
    return ScalingFit(
        slope=slope,
        intercept=float(log_c.mean() - slope * log_r.mean()),
        radius_from=math.exp(log_r[0]),
        radius_to=math.exp(log_r[-1]),
        r_squared=float(slope * (centred_r @ centred_c) / (centred_c @ centred_c)),
        slope_spread=spread,
        straight=bool(spread <= _STRAIGHT * slope and log_r[-1] - log_r[0] >= math.log(_MIN_RADIUS_RATIO)),
    )


def _evenly_spaced(curve: CorrelationSum, lowest_sum: float, highest_sum: float) -> tuple[FloatArray, FloatArray]:
    """Log r and log C at points of the curve that are a step apart in C."""
    chosen: list[int] = []
    for index, value in enumerate(curve.sums):
        if lowest_sum <= value <= highest_sum:
            chosen.append(index)
            lowest_sum = value * _SUM_STEP
    return np.log(curve.radii[chosen]), np.log(curve.sums[chosen])

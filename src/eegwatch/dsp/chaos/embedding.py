"""Delay embedding, and the choice of its delay and dimension."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.spatial import KDTree

from eegwatch.core.signal import FloatArray

FALSE_RATIO = 10.0
FEW_FALSE = 0.01
TOLERABLY_FALSE = 0.05
RESOLUTION = 1e-6
"""Points closer than this many standard deviations count as the same point."""

# Kennel's second test, in standard deviations. Without it, noise seems to unfold in five dimensions.
_LONELY_DISTANCE = 2.0
_COARSEST_STEP = 0.02
_MAX_CANDIDATES = 100_000
_MAX_REFERENCES = 1_000
_NEIGHBOURS_AT_ONCE = 1_000_000


def embed(x: FloatArray, delay: int, embedding: int) -> FloatArray:
    """Points by coordinates, as a view of `x`."""
    return sliding_window_view(x, (embedding - 1) * delay + 1)[:, ::delay]


def autocorrelation(x: FloatArray) -> FloatArray:
    """From lag 0 to half the length, for a signal with zero mean."""
    size = fft.next_fast_len(len(x) + len(x) // 2 + 1, real=True)
    products = fft.irfft(np.abs(fft.rfft(x, size)) ** 2, size)[: len(x) // 2 + 1]
    return np.asarray(products / products[0])


def correlation_time(correlations: FloatArray) -> int:
    """The first lag at which the autocorrelation has fallen to 1/e, or else the last lag."""
    fallen = correlations <= 1 / math.e
    return int(fallen.argmax()) if fallen.any() else len(correlations) - 1


def nearest_neighbours(points: FloatArray, theiler: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Up to 1,000 points, and for each the nearest that is more than `theiler` samples away in time."""
    generator = np.random.default_rng(0)
    candidates = np.sort(generator.choice(len(points), min(len(points), _MAX_CANDIDATES), replace=False))
    references = generator.choice(candidates, min(len(candidates), _MAX_REFERENCES), replace=False)
    tree = KDTree(points[candidates], balanced_tree=False)
    neighbours = np.full(len(references), -1)
    n_asked = 2
    while len(waiting := np.flatnonzero(neighbours < 0)) and n_asked < len(candidates):
        n_asked = min(4 * n_asked, len(candidates))
        for batch in np.array_split(waiting, math.ceil(len(waiting) * n_asked / _NEIGHBOURS_AT_ONCE)):
            found = candidates[tree.query(points[references[batch]], n_asked)[1]]
            apart = np.abs(found - references[batch, None]) > theiler
            neighbours[batch] = np.where(apart.any(axis=1), found[np.arange(len(batch)), apart.argmax(axis=1)], -1)
    return references[neighbours >= 0], neighbours[neighbours >= 0]


def false_neighbours(x: FloatArray, delay: int, theiler: int, max_embedding: int) -> FloatArray:
    """A row for 1, 2, ... dimensions, until under 1% of nearest neighbours are false. `x` has unit variance.

    The columns are the share that is false by either test, and the share that is false by the paper's ratio alone.
    """
    # Samples that an amplifier rounded to the same value may be a whole step apart.
    shortest = np.clip(np.diff(np.unique(x)).min(), RESOLUTION, _COARSEST_STEP)
    shares: list[tuple[float, float]] = []
    while len(shares) < max_embedding and (not shares or shares[-1][0] >= FEW_FALSE):
        points = embed(x, delay, len(shares) + 2)
        references, neighbours = nearest_neighbours(points[:, :-1], theiler)
        gaps = points[references] - points[neighbours]
        before, after = np.linalg.norm(gaps[:, :-1], axis=1), np.linalg.norm(gaps, axis=1)
        parted = after > FALSE_RATIO * np.maximum(before, shortest)
        shares.append((float(np.mean(parted | (after > _LONELY_DISTANCE))), float(parted.mean())))
    return np.array(shares)


def choose_embedding(false_shares: FloatArray) -> int:
    """The dimension with the fewest false neighbours; but the highest tried if none unfolds the signal."""
    return int(false_shares.argmin()) + 1 if false_shares.min() < TOLERABLY_FALSE else len(false_shares)

"""Deriving the fuzzy system's memberships and rules from labelled epochs."""

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.fuzzy.inference import LETTERS, FuzzySystem, memberships
from eegwatch.core.signal import FloatArray

FUZZY_INPUTS = (
    "relative_energy", "peaks", "spikes", "sharp_waves", "relative_variance", "duration", "duration_cv2",
)  # fmt: skip
PEAK_QUANTILES = (0.1, 0.35, 0.6, 0.8, 0.95)
SHARE_BORDERS = (0.4, 0.55, 0.7, 0.85)
"""The share of seizure in a rule's epochs at which W, X, Y and Z begin, with both classes weighing the same."""
_COUNTS = ("peaks", "spikes", "sharp_waves", "events")
# A rule that few epochs reach leans on its energy level's overall share, which counts as this much of all weight.
_PRIOR_WEIGHT = 0.001


def derive_fuzzy_system(inputs: FloatArray, is_seizure: NDArray[np.bool_], weights: FloatArray) -> FuzzySystem:
    """From rows by `FUZZY_INPUTS`, one for each channel and epoch."""
    weights = weights / np.where(is_seizure, weights[is_seizure].sum(), weights[~is_seizure].sum()) / 2
    peaks = np.array([_peaks(name, column, weights) for name, column in zip(FUZZY_INPUTS, inputs.T, strict=True)])
    shared = memberships(inputs[:, 0], peaks[0]) * weights[:, None]
    prior = shared[is_seizure].sum(axis=0) / np.maximum(shared.sum(axis=0), np.finfo(float).tiny)
    tables = []
    for column, own_peaks in zip(inputs.T[1:], peaks[1:], strict=True):
        own = memberships(column, own_peaks)
        seizure = shared[is_seizure].T @ own[is_seizure] + _PRIOR_WEIGHT * prior[:, None]
        tables.append(np.searchsorted(SHARE_BORDERS, seizure / (shared.T @ own + _PRIOR_WEIGHT)))
    return FuzzySystem(FUZZY_INPUTS, peaks, np.array(tables, np.int64), np.linspace(0, 1, len(LETTERS)))


def _peaks(name: str, values: FloatArray, weights: FloatArray) -> list[float]:
    """Weighted quantiles to three digits, moved apart where they would coincide."""
    peaks: list[float] = []
    for quantile in np.quantile(values, PEAK_QUANTILES, weights=weights, method="inverted_cdf"):
        least = -np.inf if not peaks else peaks[-1] + (1 if name in _COUNTS else max(0.05 * peaks[-1], 0.001))
        peaks.append(float(f"{max(quantile, least):.3g}"))
    return peaks

"""Bringing a channel that has a rate of its own onto the recording's timeline."""

import numpy as np

from eegwatch.core.signal import FloatArray

MARGIN_SAMPLES = 8
"""How many neighbours on each side `interpolate` uses."""


def hold(values: FloatArray, positions: FloatArray) -> FloatArray:
    """The latest value at each fractional position, which keeps codes and counts as they are."""
    return values[..., np.clip(np.floor(positions + 1e-9).astype(np.int64), 0, values.shape[-1] - 1)]


def interpolate(values: FloatArray, positions: FloatArray) -> FloatArray:
    """Lanczos interpolation along the last axis. Straight lines would damp the upper EEG bands."""
    nearest = np.floor(positions).astype(np.int64)
    total, total_weight = np.zeros((*values.shape[:-1], len(positions))), np.zeros(len(positions))
    for tap in range(1 - MARGIN_SAMPLES, MARGIN_SAMPLES + 1):
        distance = nearest + tap - positions
        weight = np.sinc(distance) * np.sinc(distance / MARGIN_SAMPLES)
        total += weight * values[..., np.clip(nearest + tap, 0, values.shape[-1] - 1)]
        total_weight += weight
    return total / total_weight

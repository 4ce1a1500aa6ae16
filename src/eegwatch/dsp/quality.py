"""Judging, one second at a time, whether each channel can be analysed."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.results import Quality
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ

QualityArray: TypeAlias = NDArray[np.int8]

MAX_MISSING_SHARE = 0.25
MAX_RAILED_SHARE = 0.6
FLAT_RANGE_UV = 0.2
FLAT_RMS_UV = 0.2
OVERRANGE_UV = 5000.0
MAINS_RMS_UV = 150.0
MAINS_TO_SIGNAL = 3.0

_PHASES = 2 * np.pi * np.outer(np.arange(ANALYSIS_RATE_HZ) / ANALYSIS_RATE_HZ, [50, 60])
_MAINS_BASIS = np.hstack([np.cos(_PHASES), np.sin(_PHASES)]) * np.sqrt(2) / ANALYSIS_RATE_HZ


def input_quality(samples_uv: FloatArray, missing_share: FloatArray | None) -> QualityArray:
    """Faults that show in the raw samples of an electrode."""
    lowest, highest = samples_uv.min(axis=1, keepdims=True), samples_uv.max(axis=1, keepdims=True)
    at_a_rail = ((samples_uv == lowest) | (samples_uv == highest)).sum(axis=1)
    quality = np.zeros(len(samples_uv), np.int8)
    quality[at_a_rail > MAX_RAILED_SHARE * samples_uv.shape[1]] = Quality.RAILED
    quality[(highest - lowest)[:, 0] < FLAT_RANGE_UV] = Quality.FLAT
    if missing_share is not None:
        quality[missing_share > MAX_MISSING_SHARE] = Quality.MISSING
    return quality


def derived_quality(unfiltered_uv: FloatArray, filtered_uv: FloatArray) -> QualityArray:
    """Faults that show in a derived channel at the analysis rate."""
    mains_power = np.square(unfiltered_uv @ _MAINS_BASIS).sum(axis=1)
    signal_power = np.square(filtered_uv).sum(axis=1) / ANALYSIS_RATE_HZ
    quality = np.zeros(len(filtered_uv), np.int8)
    quality[signal_power < FLAT_RMS_UV**2] = Quality.FLAT
    quality[mains_power > np.maximum(MAINS_RMS_UV**2, MAINS_TO_SIGNAL**2 * signal_power)] = Quality.MAINS
    quality[np.abs(filtered_uv).max(axis=1) > OVERRANGE_UV] = Quality.OVERRANGE
    # Two bridged electrodes each look alive, but their difference does not.
    quality[unfiltered_uv.max(axis=1) - unfiltered_uv.min(axis=1) < FLAT_RANGE_UV] = Quality.FLAT
    return quality

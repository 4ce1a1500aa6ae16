"""Judging, one second at a time, whether each channel can be analysed."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.results import Quality
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ

QualityArray: TypeAlias = NDArray[np.int8]

MAX_MISSING_SHARE = 0.25
MAX_RAILED_SHARE = 0.6
FLAT_RANGE_UV = 0.2
FLAT_RMS_UV = 0.2
OVERRANGE_UV = 5000.0
MAINS_RMS_UV = 150.0
MAINS_TO_SIGNAL = 3.0

_PHASES = 2 * np.pi * np.outer([50, 60], np.arange(ANALYSIS_RATE_HZ) / ANALYSIS_RATE_HZ)
_MAINS_BASIS = np.vstack([np.cos(_PHASES), np.sin(_PHASES)]) * np.sqrt(2) / ANALYSIS_RATE_HZ


def input_quality(samples_uv: FloatArray, missing_share: FloatArray | None) -> QualityArray:
    """Faults that show in the raw samples of an electrode, which must be finite."""
    quality = np.zeros(len(samples_uv), np.int8)
    _judge_inputs(kernel_input(samples_uv), quality)
    if missing_share is not None:
        quality[missing_share > MAX_MISSING_SHARE] = Quality.MISSING
    return quality


def derived_quality(unfiltered_uv: FloatArray, filtered_uv: FloatArray) -> QualityArray:
    """Faults that show in a derived channel at the analysis rate."""
    quality = np.zeros(len(filtered_uv), np.int8)
    _judge_derived(unfiltered_uv, filtered_uv, _MAINS_BASIS, quality)
    return quality


@kernel
def _extremes(x: FloatArray) -> tuple[float, float]:
    lowest = highest = x[0]
    for i in range(len(x)):
        lowest, highest = min(lowest, x[i]), max(highest, x[i])
    return lowest, highest


@kernel
def _dot(a: FloatArray, b: FloatArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _judge_inputs(samples_uv: FloatArray, quality: QualityArray) -> None:
    for row in range(len(quality)):
        x, at_a_rail = samples_uv[row], 0
        lowest, highest = _extremes(x)
        for i in range(len(x)):
            at_a_rail += (x[i] == lowest) | (x[i] == highest)
        if highest - lowest < FLAT_RANGE_UV:
            quality[row] = Quality.FLAT.value
        elif at_a_rail > MAX_RAILED_SHARE * len(x):
            quality[row] = Quality.RAILED.value


@kernel
def _judge_derived(
    unfiltered_uv: FloatArray, filtered_uv: FloatArray, basis: FloatArray, quality: QualityArray
) -> None:
    for row in range(len(quality)):
        mains_power, signal_power = 0.0, _dot(filtered_uv[row], filtered_uv[row]) / ANALYSIS_RATE_HZ
        for wave in range(len(basis)):
            mains_power += _dot(unfiltered_uv[row], basis[wave]) ** 2
        (lowest, highest), (trough, peak) = _extremes(unfiltered_uv[row]), _extremes(filtered_uv[row])
        if highest - lowest < FLAT_RANGE_UV:  # Two bridged electrodes each look alive, but their difference does not.
            quality[row] = Quality.FLAT.value
        elif max(peak, -trough) > OVERRANGE_UV:
            quality[row] = Quality.OVERRANGE.value
        elif mains_power > max(MAINS_RMS_UV**2, MAINS_TO_SIGNAL**2 * signal_power):
            quality[row] = Quality.MAINS.value
        elif signal_power < FLAT_RMS_UV**2:
            quality[row] = Quality.FLAT.value

"""Choosing the range of each channel. A file's ranges are fixed, and a live signal's future is unknown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegwatch.core.signal import Channel, FloatArray
from eegwatch.formats.edf.header import number_field

DIGITAL_LIMIT = {2: 32_000, 3: 8_000_000}
"""By bytes per sample. Round limits give round steps."""
LARGEST_VALUE = 1e15
"""Anything larger is stored as missing, which is also what the analysis takes it for."""

# ±8 mV around the channel's level in EDF; ±250 mV, beyond a Cyton's full scale, in BDF.
_STEP_UV = {2: 2.0**-2, 3: 2.0**-5}
_OTHER_HALF_RANGE = 1000.0
_SPREADS_OF_ROOM = 8
_MAX_CLIPPED_SHARE = 0.1
# If no voltage reaches this, the source probably sends volts or millivolts; the usual step would erase them.
_TINY_UV = 0.5


@dataclass(frozen=True)
class Range:
    """Both ends are exactly what the header will say."""

    low: float
    high: float


def fitted_ranges(channels: Sequence[Channel], samples: FloatArray, sample_bytes: int) -> list[Range]:
    """For a signal that is known in full: the finest steps that clip nothing."""
    ranges = []
    for channel, values in zip(channels, map(_present, samples), strict=True):
        low, high = float(values.min()), float(values.max())
        if channel.kind == "trigger":
            ranges.append(_around_zero(max(-low, high), DIGITAL_LIMIT[sample_bytes]))
        else:
            ranges.append(_written((low + high) / 2, 0.51 * (high - low) or 1.0))
    return ranges


def live_ranges(channels: Sequence[Channel], record: FloatArray, sample_bytes: int) -> list[Range]:
    """For a signal of which only this record is known."""
    limit = DIGITAL_LIMIT[sample_bytes]
    rows = [_present(values) for values in record]
    peaks = [float(np.abs(values).max()) for values in rows]
    peak_uv = max((peak for peak, channel in zip(peaks, channels, strict=True) if channel.unit == "uV"), default=0)
    half_uv = 100 * peak_uv if 0 < peak_uv < _TINY_UV else limit * _STEP_UV[sample_bytes]
    ranges = []
    for channel, values, peak in zip(channels, rows, peaks, strict=True):
        if channel.kind == "trigger":
            ranges.append(_around_zero(peak, limit))
        elif channel.unit == "uV":
            ranges.append(_voltage_range(values, half_uv, centred=sample_bytes == 2))
        else:
            ranges.append(_around_zero(4 * peak, _OTHER_HALF_RANGE))
    return ranges


def need_changing(channels: Sequence[Channel], ranges: Sequence[Range], record: FloatArray, sample_bytes: int) -> bool:
    """Whether live signal would be lost to clipping or coarse steps. A rail or a brief spike is simply clipped."""
    usual_width_uv = 2 * DIGITAL_LIMIT[sample_bytes] * _STEP_UV[sample_bytes]
    ends = np.array([(own.low, own.high) for own in ranges])
    clipped = ((record < ends[:, :1]) | (record > ends[:, 1:])) & (np.abs(record) < LARGEST_VALUE)
    widths = ends[:, 1] - ends[:, 0]
    for row in np.flatnonzero(clipped.any(axis=1) | (widths > 2 * usual_width_uv)).tolist():
        if channels[row].unit != "uV":
            if clipped[row].any():
                return True
        elif spread := _level_and_spread(_present(record[row]))[1]:
            too_coarse = widths[row] > max(2 * usual_width_uv, 64 * _SPREADS_OF_ROOM * spread)
            if too_coarse or clipped[row].mean() > _MAX_CLIPPED_SHARE:
                return True
    return False


def _present(values: FloatArray) -> FloatArray:
    present = values[np.abs(values) < LARGEST_VALUE]
    return present if len(present) else np.zeros(1)


def _level_and_spread(values: FloatArray) -> tuple[float, float]:
    level = float(np.median(values))
    return level, float(np.median(np.abs(values - level)))


def _voltage_range(values_uv: FloatArray, half_uv: float, *, centred: bool) -> Range:
    level_uv, spread_uv = _level_and_spread(values_uv)
    half_uv = _doubled_until(half_uv, _SPREADS_OF_ROOM * spread_uv)
    if abs(level_uv) < (0.1 if centred else 0.8) * half_uv:
        return _written(0.0, half_uv)
    return _written(round(level_uv, -2), half_uv)


def _around_zero(peak: float, least_half: float) -> Range:
    return _written(0.0, _doubled_until(least_half, peak))


def _doubled_until(value: float, needed: float) -> float:
    return value * 2.0 ** math.ceil(math.log2(needed / value)) if needed > value else value


def _written(centre: float, half: float) -> Range:
    """Widened until the header's eight characters can tell both ends well enough."""
    half = max(half, 1e-30)
    while True:
        low, high = float(number_field(centre - half)), float(number_field(centre + half))
        if max(abs(low - centre + half), abs(high - centre - half)) <= 0.015 * half:
            return Range(low, high)
        half *= 2

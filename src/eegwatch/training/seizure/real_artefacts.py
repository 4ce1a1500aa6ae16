"""Blinks, movement and muscle cut from recordings without seizures, to be laid over other people's EEG."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.dsp.scalp import Scalp
from eegwatch.training.seizure.clips import Clip, filtered

_HALF_BLINK = int(0.3 * ANALYSIS_RATE_HZ)
# A blink stands this far above the forehead's own background, and is this much larger there than behind it.
_BLINK_OVER_BACKGROUND, _BLINK_OVER_REAR = 4.0, 1.5
_MOST_BLINKS = 6
_OUTLIER_RMS = 2.5
_BURST_S = 4


def find_blinks(donor: Clip) -> list[Clip]:
    """The largest brief deflections that are at home on the forehead, each with its field on the other channels."""
    scalp = Scalp.of(donor.names)
    forehead, rear = scalp.regions[:, 0] > 0, (scalp.regions[:, 0] == 0) & (len(donor.names) > 8)
    if not forehead.any():
        return []
    slow_uv = filtered(donor.samples_uv, "lowpass", 15, 2)
    size_uv = np.abs(filtered(slow_uv, "highpass", 1, 1))
    height_uv = size_uv[forehead].max(axis=0)
    least_uv = _BLINK_OVER_BACKGROUND * np.median(height_uv)
    peaks, _ = signal.find_peaks(height_uv[_HALF_BLINK:-_HALF_BLINK], least_uv, distance=2 * _HALF_BLINK)
    blinks = []
    for peak in sorted(peaks + _HALF_BLINK, key=lambda peak: -height_uv[peak]):
        if height_uv[peak] > _BLINK_OVER_REAR * size_uv[rear, peak].max(initial=0):
            cut_uv = slow_uv[:, peak - _HALF_BLINK : peak + _HALF_BLINK]
            cut_uv = cut_uv - np.linspace(cut_uv[:, 0], cut_uv[:, -1], cut_uv.shape[1], axis=1)
            blinks.append(Clip(donor.names, cut_uv * signal.windows.tukey(cut_uv.shape[1], 0.4)))
    return blinks[:_MOST_BLINKS]


def blinking(donor: Clip, names: Sequence[str], n_samples: int, rng: Generator) -> FloatArray | None:
    """The donor's blinks at a steady or erratic rate of up to five a second. None if the donor never blinks."""
    if not (blinks := find_blinks(donor)):
        return None
    per_second, unevenness = rng.uniform(0.5, 5), max(0, rng.uniform(-0.1, 0.3))
    # Fast blinks may be briefer, or run into each other.
    length = int(2 * _HALF_BLINK * min(rng.uniform(0.8, 1.3), rng.uniform(1.5, 7) / per_second))
    blinks = blinks[: rng.integers(len(blinks)) + 1]
    shapes = [signal.resample(each, length, axis=1) for each in _with_field(blinks, names, rng)]
    out_uv, start = np.zeros((len(names), n_samples + length)), 0
    while start < n_samples:
        out_uv[:, start : start + length] += shapes[rng.integers(len(shapes))] * rng.lognormal(0, unevenness)
        start += int(ANALYSIS_RATE_HZ / per_second * rng.lognormal(0, unevenness)) + 1
    return out_uv[:, :n_samples]


def _with_field(blinks: Sequence[Clip], names: Sequence[str], rng: Generator) -> list[FloatArray]:
    """A donor with too few channels, and now and then another, lends only its waveform.

    That then fades from the forehead backwards.
    """
    if len(blinks[0].names) >= len(names) / 2 and rng.random() < 0.75:
        return [blink.placed_on(names, rng) for blink in blinks]
    y = Scalp.of(names).centres[:, 1]
    y = np.where(np.isnan(y), rng.uniform(-1, 1, len(y)), y)
    field = np.exp((y - y.max()) * rng.uniform(1.5, 5)) * rng.uniform(0.6, 1, len(y)) * rng.choice([-1, 1])
    return [np.outer(field, blink.samples_uv[np.abs(blink.samples_uv).max(axis=1).argmax()]) for blink in blinks]


def bursts(donor: Clip, names: Sequence[str], n_samples: int, rng: Generator) -> FloatArray | None:
    """The donor's wildest seconds, again and again, without the EEG between them. None if the donor keeps still."""
    samples_uv = filtered(filtered(donor.samples_uv, "highpass", 0.5, 1), "lowpass", 35, 8)
    power = ndimage.uniform_filter1d(np.square(samples_uv / donor.typical_rms_uv()[:, None]), ANALYSIS_RATE_HZ // 2)
    gate = np.clip(np.sqrt(np.abs(power)) - _OUTLIER_RMS + 1, 0, 1)
    length = min(_BURST_S * ANALYSIS_RATE_HZ, donor.n_samples)
    wildness = np.convolve(gate.mean(axis=0), np.ones(length) / length, "valid")
    if wildness.max() < 0.15:
        return None
    placed_uv = Clip(donor.names, samples_uv * gate).placed_on(names, rng)
    starts = rng.choice(len(wildness), n_samples // length + 1, p=wildness**4 / np.sum(wildness**4))
    taper = signal.windows.tukey(length, 0.1)
    return np.hstack([placed_uv[:, start : start + length] * taper for start in starts])[:, :n_samples]

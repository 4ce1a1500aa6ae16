"""Short pieces of recordings, as raw material for augmented examples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy import signal
from scipy.optimize import linear_sum_assignment

from eegwatch.core.signal import FloatArray
from eegwatch.datasets import Entry
from eegwatch.dsp.montage import choose_montage
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.dsp.scalp import Scalp
from eegwatch.formats.opening import open_recording
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.labels import DOUBT_AFTER_S, DOUBT_BEFORE_S

_SHORTEST_SEIZURE_S = 5.0
_MOST_CHANNELS = 20
_opened = lru_cache(8)(open_recording)


@lru_cache(256)
def _butterworth(kind: str, edge_hz: float, poles: int) -> FloatArray:
    return np.asarray(signal.butter(poles, edge_hz, kind, fs=ANALYSIS_RATE_HZ, output="sos"))


def filtered(samples_uv: FloatArray, kind: str, edge_hz: float, poles: int) -> FloatArray:
    return np.asarray(signal.sosfilt(_butterworth(kind, edge_hz, poles), samples_uv))


@dataclass(frozen=True, eq=False)
class Clip:
    """Named channels at the analysis rate."""

    names: tuple[str, ...]
    samples_uv: FloatArray

    @property
    def n_samples(self) -> int:
        return int(self.samples_uv.shape[1])

    def typical_rms_uv(self) -> FloatArray:
        """For each channel: from 1 to 25 Hz, and from the median, so that drift, hum and transients do not count."""
        band_uv = filtered(filtered(self.samples_uv, "highpass", 1, 2), "lowpass", 25, 6)
        return np.asarray(1.5 * np.median(np.abs(band_uv[:, ::2]), axis=1) + 1e-6)

    def line_lengths(self) -> FloatArray:
        """Nobody marked which channels show a seizure; those with the longest trace below 15 Hz are the best guess."""
        return np.asarray(np.median(np.abs(np.diff(filtered(self.samples_uv, "lowpass", 15, 4))), axis=1))

    def take(self, channels: Sequence[int]) -> Self:
        return type(self)(tuple(self.names[channel] for channel in channels), self.samples_uv[list(channels)])

    def placed_on(self, names: Sequence[str], rng: Generator) -> FloatArray:
        """Each channel moved to the nearest of `names`, at most one to each. The others are zero."""
        distances = np.linalg.norm(Scalp.of(self.names).centres[:, None] - Scalp.of(names).centres, axis=2)
        own, theirs = linear_sum_assignment(np.where(np.isnan(distances), rng.random(distances.shape), distances))
        placed_uv = np.zeros((len(names), self.n_samples))
        placed_uv[theirs] = self.samples_uv[own]
        return placed_uv


@dataclass(frozen=True)
class Span:
    """A part of one recording."""

    entry: Entry
    channels: tuple[str, ...]
    start_s: float
    stop_s: float

    @property
    def length_s(self) -> float:
        return self.stop_s - self.start_s

    def read(self, start_s: float, length_s: float, *, derive: bool = True) -> Clip:
        """From `start_s` into the span and never beyond its end. A channel with missing samples is zero."""
        recording = _opened(self.entry.path)
        rate_hz, start_s = recording.info.rate_hz, self.start_s + start_s
        montage = choose_montage(recording.info, derive=derive)
        raw_uv = recording.read(int(start_s * rate_hz), int(min(self.stop_s, start_s + length_s) * rate_hz))
        rows = np.linspace(0, len(montage.names) - 1, min(len(montage.names), _MOST_CHANNELS)).round().astype(int)
        samples_uv = montage.apply(raw_uv)[rows]
        samples_uv = np.nan_to_num(samples_uv - samples_uv.mean(axis=1, keepdims=True))
        up, down = Fraction(ANALYSIS_RATE_HZ / rate_hz).limit_denominator(100).as_integer_ratio()
        samples_uv = filtered(signal.resample_poly(samples_uv, up, down, axis=1), "highpass", 0.3, 1)
        return Clip(tuple(montage.names[row] for row in rows), samples_uv)

    def read_anywhere(self, length_s: float, rng: Generator, *, derive: bool = True) -> Clip:
        return self.read(rng.uniform(0, max(0, self.length_s - length_s)), length_s, derive=derive)


def seizure_spans(cache: FeatureCache) -> Iterator[Span]:
    for seizure in cache.entry.seizures:
        start_s, stop_s = max(0, seizure.onset_s), min(cache.duration_s, seizure.onset_s + seizure.duration_s)
        if stop_s - start_s >= _SHORTEST_SEIZURE_S:
            yield Span(cache.entry, cache.channels, start_s, stop_s)


def quiet_spans(cache: FeatureCache) -> Iterator[Span]:
    """The parts that count as background."""
    start_s = 0.0
    for seizure in sorted(cache.entry.seizures, key=lambda seizure: seizure.onset_s):
        if (stop_s := min(cache.duration_s, seizure.onset_s - DOUBT_BEFORE_S)) > start_s:
            yield Span(cache.entry, cache.channels, start_s, stop_s)
        start_s = max(start_s, seizure.onset_s + seizure.duration_s + DOUBT_AFTER_S)
    if start_s < cache.duration_s:
        yield Span(cache.entry, cache.channels, start_s, cache.duration_s)


def pick(spans: Sequence[Span], rng: Generator) -> Span:
    """Sets are drawn by the square root of their number of spans, and those with a whole head twice as often."""
    by_set: dict[str, list[Span]] = {}
    for span in spans:
        by_set.setdefault(span.entry.set, []).append(span)
    groups = list(by_set.values())
    weights = np.array([len(group) ** 0.5 * (2 if len(group[0].channels) > 8 else 1) for group in groups])
    group = groups[rng.choice(len(groups), p=weights / weights.sum())]
    return group[rng.integers(len(group))]

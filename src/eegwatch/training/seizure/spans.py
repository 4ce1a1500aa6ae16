"""Parts of recordings, as raw material for made-up examples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from eegwatch.core.signal import FloatArray
from eegwatch.datasets import Entry
from eegwatch.dsp.montage import choose_montage
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.formats.opening import open_recording
from eegwatch.training.seizure.distortion import filtered
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.labels import DOUBT_AFTER_S, DOUBT_BEFORE_S


@dataclass(frozen=True)
class Span:
    """A part of one recording."""

    entry: Entry
    start_s: float
    stop_s: float

    @property
    def length_s(self) -> float:
        return self.stop_s - self.start_s

    def read(self, start_s: float, length_s: float) -> FloatArray:
        """The montage at the analysis rate, from `start_s` into the span and never beyond it."""
        recording = open_recording(self.entry.path)
        rate_hz, start_s = recording.info.rate_hz, self.start_s + start_s
        raw_uv = recording.read(int(start_s * rate_hz), int(min(self.stop_s, start_s + length_s) * rate_hz))
        samples_uv = choose_montage(recording.info).apply(raw_uv)
        samples_uv = samples_uv[np.isfinite(samples_uv).all(axis=1) & (np.ptp(samples_uv, axis=1) > 0)]
        if not len(samples_uv):
            return np.empty((0, 0))
        samples_uv -= np.median(samples_uv, axis=1, keepdims=True)
        up, down = Fraction(ANALYSIS_RATE_HZ / rate_hz).limit_denominator(100).as_integer_ratio()
        return filtered(signal.resample_poly(samples_uv, up, down, axis=1), ANALYSIS_RATE_HZ, "highpass", 0.3, 1)

    def read_anywhere(self, length_s: float, rng: Generator) -> FloatArray:
        return self.read(rng.uniform(0, max(0, self.length_s - length_s)), length_s)


def seizure_spans(trace: FeatureCache) -> Iterator[Span]:
    for seizure in trace.entry.seizures:
        span = Span(trace.entry, max(0, seizure.onset_s), min(trace.duration_s, seizure.onset_s + seizure.duration_s))
        if span.length_s >= 5:
            yield span


def quiet_spans(trace: FeatureCache) -> Iterator[Span]:
    """The parts that count as background."""
    start_s = 0.0
    for seizure in sorted(trace.entry.seizures, key=lambda seizure: seizure.onset_s):
        if (stop_s := min(trace.duration_s, seizure.onset_s - DOUBT_BEFORE_S)) > start_s:
            yield Span(trace.entry, start_s, stop_s)
        start_s = max(start_s, seizure.onset_s + seizure.duration_s + DOUBT_AFTER_S)
    if start_s < trace.duration_s:
        yield Span(trace.entry, start_s, trace.duration_s)


def pick(spans: Sequence[Span], rng: Generator) -> Span:
    """Every set has the same chance."""
    name = rng.choice(sorted({span.entry.set for span in spans}))
    in_set = [span for span in spans if span.entry.set == name]
    return in_set[rng.integers(len(in_set))]


def busiest_first(samples_uv: FloatArray, rng: Generator) -> NDArray[np.intp]:
    """Nobody marked which channels show a seizure; those with the longest trace below 15 Hz are the best guess."""
    line_lengths = np.abs(np.diff(filtered(samples_uv, ANALYSIS_RATE_HZ, "lowpass", 15, 4))).mean(axis=1)
    return np.argsort(-line_lengths * rng.lognormal(0, 0.15, len(samples_uv)))

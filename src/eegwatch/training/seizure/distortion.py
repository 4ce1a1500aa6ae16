"""A short piece of EEG as another amplifier would have given it, now and then with an artefact."""

from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import signal

from eegwatch.core.signal import Channel, FloatArray, SignalInfo
from eegwatch.datasets import Entry
from eegwatch.training.seizure import artefacts
from eegwatch.training.seizure.feature_cache import FeatureCache, make_trace

_WAKING_SHARE = 0.25


def distorted_trace(
    entry: Entry, samples_uv: FloatArray, rate_hz: float, ictal: bool, rng: Generator, file: Path
) -> FeatureCache:
    if np.isfinite(samples_uv).all():
        samples_uv = _distort(samples_uv, rate_hz, ictal, rng)
    return trace_of_rows(entry, samples_uv, rate_hz, file)


def trace_of_rows(entry: Entry, samples_uv: FloatArray, rate_hz: float, file: Path) -> FeatureCache:
    """The piece goes through the front end from a cold start, each row as a channel."""
    info = SignalInfo(tuple(Channel(str(row)) for row in range(len(samples_uv))), rate_hz)
    return make_trace(entry, info, [samples_uv], file)


def filtered(samples_uv: FloatArray, rate_hz: float, kind: str, edge_hz: float, poles: int) -> FloatArray:
    sections = signal.butter(poles, min(edge_hz, 0.45 * rate_hz), kind, fs=rate_hz, output="sos")
    return np.asarray(signal.sosfilt(sections, samples_uv))


def typical_rms_uv(samples_uv: FloatArray, rate_hz: float, axis: int | None = None) -> FloatArray:
    """Above 1 Hz, and from the median, so that drift and transients do not count."""
    return np.asarray(1.5 * np.median(np.abs(filtered(samples_uv, rate_hz, "highpass", 1, 2)), axis=axis))


def _wake_up(samples_uv: FloatArray, rate_hz: float, rng: Generator) -> None:
    """Take the fast activity from the start, as sleep does, so that its return on every channel is no seizure."""
    asleep_uv = samples_uv[:, : int(rng.uniform(0.3, 0.6) * samples_uv.shape[1])]
    slow_uv = filtered(asleep_uv, rate_hz, "lowpass", artefacts.log_uniform(rng, 5, 20), int(rng.integers(1, 3)))
    asleep_uv[:] = slow_uv * rng.uniform(0.7, 1.4)


def _distort(samples_uv: FloatArray, rate_hz: float, ictal: bool, rng: Generator) -> FloatArray:
    """Gain is not varied here, but during the fit."""
    samples_uv = samples_uv - np.median(samples_uv, axis=1, keepdims=True)
    rms_uv = float(typical_rms_uv(samples_uv, rate_hz))
    (own_rng,) = rng.spawn(1)
    if not ictal and own_rng.random() < _WAKING_SHARE:
        _wake_up(samples_uv, rate_hz, own_rng)
    if rng.random() < (0.25 if ictal else 0.4):
        makers = artefacts.OVER_SEIZURES if ictal else artefacts.OVER_BACKGROUND
        first = int(rng.uniform(0, 0.6) * samples_uv.shape[1])
        stretch_uv = samples_uv[:, first : first + int(rng.uniform(8, 45) * rate_hz)]
        made_uv = artefacts.artefact_uv(makers, rng, (len(stretch_uv), stretch_uv.shape[1]), rate_hz, rms_uv)
        stretch_uv += made_uv * (0.5 if ictal else 1)
    return through_amplifier(samples_uv, rate_hz, rms_uv, rng)


def through_amplifier(samples_uv: FloatArray, rate_hz: float, rms_uv: float, rng: Generator) -> FloatArray:
    if rng.random() < 0.4:
        samples_uv = samples_uv + rng.normal(0, rms_uv * rng.uniform(0, 0.3), samples_uv.shape)
    if rng.random() < 0.4:
        samples_uv = filtered(samples_uv, rate_hz, "lowpass", rng.uniform(20, 45), int(rng.integers(2, 7)))
    if rng.random() < 0.3:
        samples_uv = filtered(samples_uv, rate_hz, "highpass", rng.uniform(0.3, 1.6), 1)
    return samples_uv

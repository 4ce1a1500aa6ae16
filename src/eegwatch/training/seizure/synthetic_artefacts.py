"""Artefacts and normal rhythms that can pass for a seizure, made up to be laid over real EEG in training.

Each maker returns channels by samples, in multiples of the EEG's own RMS.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from scipy import signal

from eegwatch.core.signal import FloatArray

Shape: TypeAlias = tuple[int, int]
Maker: TypeAlias = Callable[[Generator, Shape, float], FloatArray]

_LARGEST_UNIT_UV = 25.0


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _band_noise(rng: Generator, shape: Shape, rate_hz: float, low_hz: float, high_hz: float) -> FloatArray:
    band_hz = min(low_hz, 0.35 * rate_hz), min(high_hz, 0.47 * rate_hz)
    noise = signal.sosfilt(signal.butter(2, band_hz, "bandpass", fs=rate_hz, output="sos"), rng.normal(size=shape))
    return np.asarray(noise / noise.std())


def _pulses(rng: Generator, n_samples: int, rate_hz: float, per_second: float, pulse: FloatArray) -> FloatArray:
    """A train of pulses, anywhere from perfectly regular to erratic."""
    unevenness = max(0, rng.uniform(-0.1, 0.4))
    gaps = rate_hz / per_second * rng.lognormal(0, unevenness, int(2 * per_second * n_samples / rate_hz) + 2)
    starts = (np.cumsum(gaps) - gaps[0]).astype(int)
    starts = starts[starts < n_samples]
    impulses = np.zeros(n_samples)
    impulses[starts] = rng.lognormal(0, unevenness, len(starts))
    return np.asarray(signal.fftconvolve(impulses, pulse)[:n_samples])


def _field(rng: Generator, n_channels: int, share: float) -> FloatArray:
    """Signed weights that reach about this share of the channels, and always one."""
    weights = rng.uniform(0.3, 1, n_channels) * np.where(rng.random(n_channels) < share, 1, 0.05)
    weights[rng.integers(n_channels)] = 1
    return np.asarray(weights * rng.choice([-1, 1], n_channels))[:, None]


def _waxing(rng: Generator, n_samples: int, rate_hz: float, depth: float) -> FloatArray:
    return np.exp(depth * _band_noise(rng, (1, n_samples), rate_hz, 0.1, 0.8))


def blinks(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    pulse = np.hanning(int(rng.uniform(0.2, 0.5) * rate_hz)) ** rng.uniform(1, 2)
    train = _pulses(rng, shape[1], rate_hz, rng.uniform(0.4, 2.3), pulse)
    return train * _field(rng, shape[0], 0.4) * log_uniform(rng, 4, 40)


def muscle(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    noise = _band_noise(rng, shape, rate_hz, rng.uniform(15, 35), 100) * _field(rng, shape[0], rng.uniform(0.3, 1))
    return noise * _waxing(rng, shape[1], rate_hz, rng.uniform(0, 0.6)) * log_uniform(rng, 1, 10)


def chewing(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    per_second = rng.uniform(0.8, 2.2)
    pulse = np.hanning(int(rng.uniform(0.35, 0.7) / per_second * rate_hz)) ** rng.uniform(0.2, 1)
    bites = _pulses(rng, shape[1], rate_hz, per_second, pulse)
    return bites * (2 * muscle(rng, shape, rate_hz) + _field(rng, shape[0], 0.6) * rng.uniform(0, 5))


def pops(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    pulse = np.exp(-np.arange(int(2 * rate_hz)) / rate_hz / log_uniform(rng, 0.03, 0.6))
    train = _pulses(rng, shape[1], rate_hz, log_uniform(rng, 0.2, 2), pulse)
    return train * np.round(_field(rng, shape[0], 0.15), 0) * log_uniform(rng, 5, 60)


def movement(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    sway = _band_noise(rng, shape, rate_hz, 0.2, rng.uniform(0.8, 3)) * _field(rng, shape[0], rng.uniform(0.1, 1))
    return sway * _waxing(rng, shape[1], rate_hz, 0.6) * log_uniform(rng, 2, 20)


def bad_contact(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    """Electrodes that make and break contact: erratic steps, up to millivolts."""
    breaks = rng.random(shape[1]) < log_uniform(rng, 1, 12) / rate_hz * _waxing(rng, shape[1], rate_hz, 1)[0]
    levels = rng.normal(size=(1, breaks.sum() + 1)) + rng.uniform(0, 1) * rng.normal(size=(shape[0], breaks.sum() + 1))
    steps = levels[:, np.cumsum(breaks)] * _field(rng, shape[0], rng.uniform(0.2, 1))
    return np.asarray(steps * log_uniform(rng, 5, 80))


def fidgeting(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    """Muscle, movement and blinks at once, in bursts."""
    bursts = np.minimum(_waxing(rng, shape[1], rate_hz, 1), 3)
    body = muscle(rng, shape, rate_hz) + movement(rng, shape, rate_hz) * rng.uniform(0, 0.5)
    return np.asarray(body * bursts + blinks(rng, shape, rate_hz) * rng.uniform(0, 0.5))


def alpha(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    wander_hz = rng.uniform(0, 0.5) * _band_noise(rng, (1, shape[1]), rate_hz, 0.1, 2)
    wave = np.sin(2 * np.pi * np.cumsum(rng.uniform(8.5, 12) + wander_hz) / rate_hz)
    wave = wave * _waxing(rng, shape[1], rate_hz, rng.uniform(0, 0.5))
    return wave * _field(rng, shape[0], rng.uniform(0.3, 0.8)) * log_uniform(rng, 1.5, 6)


def spindles(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    swell = _pulses(rng, shape[1], rate_hz, rng.uniform(0.15, 0.35), np.hanning(int(rng.uniform(0.8, 2.5) * rate_hz)))
    wave = swell * np.sin(2 * np.pi * rng.uniform(11.5, 15) * np.arange(shape[1]) / rate_hz)
    return np.asarray(wave * _field(rng, shape[0], 0.8) * log_uniform(rng, 2, 7))


def slow_waves(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    waves = _band_noise(rng, shape, rate_hz, 0.5, rng.uniform(1, 2)) * log_uniform(rng, 1.5, 5)
    return waves + spindles(rng, shape, rate_hz) * rng.random()


def hum(rng: Generator, shape: Shape, rate_hz: float) -> FloatArray:
    """A wave from equipment, which never changes its frequency or size."""
    phase = 2 * np.pi * log_uniform(rng, 2, 20) * np.arange(shape[1]) / rate_hz
    wave = np.sin(phase) + rng.uniform(0, 0.4) * np.sin(rng.integers(2, 4) * phase + rng.uniform(0, 7))
    return np.asarray(wave * _field(rng, shape[0], rng.uniform(0.2, 1)) * log_uniform(rng, 0.7, 5))


OVER_SEIZURES: tuple[Maker, ...] = (muscle, muscle, muscle, chewing, pops, blinks)
OVER_BACKGROUND: tuple[Maker, ...] = (
    blinks, muscle, chewing, pops, movement, bad_contact, fidgeting, alpha, spindles, slow_waves, hum,
)  # fmt: skip


def artefact_uv(makers: Sequence[Maker], rng: Generator, shape: Shape, rate_hz: float, rms_uv: float) -> FloatArray:
    """One of `makers` at random, sized for EEG of this RMS. Large EEG does not make for larger artefacts."""
    return makers[int(rng.integers(len(makers)))](rng, shape, rate_hz) * min(rms_uv, _LARGEST_UNIT_UV)

"""Signals for the vigilance tests and benchmark, and the tracker run over them."""

from fractions import Fraction

import numpy as np
from scipy import signal

from eegwatch.classifiers.vigilance import VigilanceTracker, load_vigilance_model
from eegwatch.config.settings import Settings
from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.dsp.epochs import EpochStream
from eegwatch.formats.opening import open_recording


def read(path, start_s=0, stop_s=None):
    """The EEG rows of a recording, their rate and their labels."""
    recording = open_recording(path)
    rate_hz = recording.info.rate_hz
    rows = [row for row, channel in enumerate(recording.info.channels) if channel.kind == "eeg"]
    samples = recording.read(round(start_s * rate_hz), round(stop_s * rate_hz) if stop_s else recording.n_samples)
    return samples[rows], rate_hz, tuple(recording.info.names[row] for row in rows)


def layout(labels, rate_hz):
    return SignalInfo(tuple(Channel(label) for label in labels), rate_hz)


def track(samples, rate_hz, labels=("EEG",), model=None):
    """The state at each second, by time."""
    stream = EpochStream(layout(labels, rate_hz), Settings())
    batch = stream.push(samples)
    states = VigilanceTracker(stream.montage, model or load_vigilance_model()).update(batch)
    return dict(zip(batch.end_s.astype(int).tolist(), states, strict=True))


def resampled(samples, rate_hz, new_rate_hz):
    ratio = Fraction(new_rate_hz) / Fraction(rate_hz)
    return signal.resample_poly(samples, ratio.numerator, ratio.denominator, axis=1, padtype="mean")


def low_passed(samples, rate_hz, cutoff_hz, poles):
    if rate_hz <= 2 * cutoff_hz:
        return samples
    return signal.sosfilt(signal.butter(poles, cutoff_hz, fs=rate_hz, output="sos"), samples)


def noise(kind, seconds, rate_hz, seed=0, n_channels=1):
    """What a loose electrode may pick up, in microvolts."""
    random = np.random.default_rng(seed)
    n_samples = round(seconds * rate_hz)
    time_s = np.arange(n_samples) / rate_hz

    def coloured(exponent):
        spectrum = np.fft.rfft(random.normal(size=(n_channels, n_samples)))
        hz = np.maximum(np.fft.rfftfreq(n_samples, 1 / rate_hz), 0.05)
        return np.fft.irfft(spectrum * (hz / 10) ** (-exponent / 2), n_samples)

    return {
        "white": lambda: 40 * coloured(0),
        "pink": lambda: 60 * coloured(1),
        "brown": lambda: 3 * coloured(2),
        "drift": lambda: 300 * np.sin(2 * np.pi * 0.23 * time_s) + 2 * coloured(0),
        "hum": lambda: 100 * np.sin(2 * np.pi * 50.02 * time_s) + 2 * coloured(0),
    }[kind]()


NOISES = ("white", "pink", "brown", "drift", "hum")

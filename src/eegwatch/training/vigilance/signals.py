"""Whole signals for the measurements, the ways in which they are altered, and the tracker run over them.

The alterations work in time, on the raw samples, and share no code with those that the student learns from.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal

from eegwatch.classifiers.vigilance import VigilanceModel, VigilanceTracker
from eegwatch.config.settings import Settings
from eegwatch.core.results import VigilanceState
from eegwatch.core.signal import Channel, FloatArray, SignalInfo
from eegwatch.dsp.epochs import EpochBatch, EpochStream
from eegwatch.formats.opening import open_recording

NOISES = ("white", "pink", "brown", "drift", "hum")
_CHUNK_S = 600


@dataclass(frozen=True, eq=False)
class Signal:
    samples_uv: FloatArray
    rate_hz: float
    labels: tuple[str, ...] = ("EEG",)

    @classmethod
    def read(cls, path: Path) -> "Signal":
        """The EEG rows of a recording."""
        recording = open_recording(path)
        info = recording.info
        rows = [row for row, channel in enumerate(info.channels) if channel.kind == "eeg"]
        return cls(recording.read(0, recording.n_samples)[rows], info.rate_hz, tuple(info.names[row] for row in rows))

    @property
    def info(self) -> SignalInfo:
        return SignalInfo(tuple(map(Channel, self.labels)), self.rate_hz)

    @property
    def duration_s(self) -> float:
        return float(self.samples_uv.shape[1] / self.rate_hz)

    def cut(self, start_s: float, stop_s: float) -> "Signal":
        return replace(
            self, samples_uv=self.samples_uv[:, round(start_s * self.rate_hz) : round(stop_s * self.rate_hz)]
        )

    def then(self, *others: "Signal") -> "Signal":
        return replace(self, samples_uv=np.hstack([part.samples_uv for part in (self, *others)]))

    def resampled(self, rate_hz: float) -> "Signal":
        ratio = Fraction(rate_hz / self.rate_hz).limit_denominator(1000)
        samples_uv = signal.resample_poly(self.samples_uv, ratio.numerator, ratio.denominator, axis=1, padtype="mean")
        return replace(self, samples_uv=samples_uv, rate_hz=rate_hz)

    def low_passed(self, cutoff_hz: float, poles: int) -> "Signal":
        if self.rate_hz <= 2 * cutoff_hz:
            return self
        sections = signal.butter(poles, cutoff_hz, fs=self.rate_hz, output="sos")
        return replace(self, samples_uv=signal.sosfilt(sections, self.samples_uv))

    def noisy(self, density_uv_per_root_hz: float) -> "Signal":
        rms_uv = density_uv_per_root_hz * (self.rate_hz / 2) ** 0.5
        return replace(self, samples_uv=np.random.default_rng(0).normal(self.samples_uv, rms_uv))

    def slipped(self, kind: str, duration_s: float, seed: int = 0) -> "Signal":
        """What these electrodes may pick up once they are off the skin. `kind` is one of `NOISES`."""
        n_samples = round(duration_s * self.rate_hz)
        exponent, size_uv = {"white": (0, 40), "pink": (1, 60), "brown": (2, 3)}.get(kind, (0, 2))
        tone_hz, tone_uv = {"drift": (0.23, 300), "hum": (50.02, 100)}.get(kind, (0, 0))
        spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=(len(self.labels), n_samples)))
        hz = np.maximum(np.fft.rfftfreq(n_samples, 1 / self.rate_hz), 0.05)
        noise_uv = size_uv * np.fft.irfft(spectrum * (hz / 10) ** (-exponent / 2), n_samples)
        phases = 2 * np.pi * tone_hz * np.arange(n_samples) / self.rate_hz
        return replace(self, samples_uv=noise_uv + tone_uv * np.sin(phases))

    def epochs(self, stream: EpochStream) -> Iterator[EpochBatch]:
        step = round(_CHUNK_S * self.rate_hz)
        return (
            stream.push(self.samples_uv[:, first : first + step]) for first in range(0, self.samples_uv.shape[1], step)
        )

    def track(self, model: VigilanceModel) -> dict[int, VigilanceState]:
        """The state at the end of each second, from the same front end and tracker as a live run."""
        stream = EpochStream(self.info, Settings())
        tracker, states = VigilanceTracker(stream.montage, model), dict[int, VigilanceState]()
        for batch in self.epochs(stream):
            states.update(zip(batch.end_s.astype(int).tolist(), tracker.update(batch), strict=True))
        return states

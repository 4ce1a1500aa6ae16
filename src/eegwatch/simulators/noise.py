"""Seeded noise of a chosen spectrum, of which any block can be made without those before it."""

from collections.abc import Callable
from zlib import crc32

import numpy as np
from scipy import fft

from eegwatch.core.signal import FloatArray

BLOCK_S = 9
_OVERLAP_S = 1


def generator(seed: int, purpose: str, index: int) -> np.random.Generator:
    """A stream of random numbers of its own for each use and block."""
    return np.random.default_rng([seed, crc32(purpose.encode()), index])


def block_samples(rate_hz: float) -> int:
    return round(BLOCK_S * rate_hz)


def band(centre_hz: float, width_hz: float) -> Callable[[FloatArray], FloatArray]:
    """The amplitude spectrum of a rhythm."""
    return lambda hz: 1 / (1 + ((hz - centre_hz) / width_hz) ** 2)


class ShapedNoise:
    """Rows of Gaussian noise with an RMS of 1, mixed by `blur`. Frames are cross-faded at constant power."""

    def __init__(
        self, seed: int, purpose: str, rate_hz: float, spectrum: Callable[[FloatArray], FloatArray], blur: FloatArray
    ) -> None:
        self._seed, self._purpose, self._blur = seed, purpose, blur
        self._n_block, self._n_overlap = block_samples(rate_hz), round(_OVERLAP_S * rate_hz)
        n_frame = self._n_block + self._n_overlap
        amplitude = spectrum(fft.rfftfreq(n_frame, 1 / rate_hz))
        amplitude[0] = 0
        amplitude = amplitude[: np.flatnonzero(amplitude > 1e-3 * amplitude.max())[-1] + 1]
        self._amplitude = amplitude * n_frame / (2 * np.linalg.norm(amplitude))
        self._fade_in = np.sin(np.pi / 2 * (np.arange(self._n_overlap) + 0.5) / self._n_overlap)
        self._latest: tuple[int, FloatArray] | None = None

    def block(self, index: int) -> FloatArray:
        tail = self._frame(index)[:, self._n_block :]
        noise = self._frame(index + 1)[:, : self._n_block].copy()
        noise[:, : self._n_overlap] = noise[:, : self._n_overlap] * self._fade_in + tail * self._fade_in[::-1]
        return noise

    def _frame(self, index: int) -> FloatArray:
        if self._latest is None or self._latest[0] != index:
            random = generator(self._seed, self._purpose, index)
            parts = self._blur @ random.standard_normal((self._blur.shape[1], 2 * len(self._amplitude)))
            spectrum = parts.view(np.complex128) * self._amplitude
            self._latest = index, fft.irfft(spectrum, self._n_block + self._n_overlap)
        return self._latest[1]

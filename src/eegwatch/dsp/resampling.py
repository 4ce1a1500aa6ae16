"""Causal resampling to the analysis rate, one second at a time.

soxr's streaming resampler holds back too much signal for an alarm; `benchmarks/resampler.py` measures it.
"""

import math

import numpy as np
from scipy import sparse

from eegwatch.core.signal import FloatArray

ANALYSIS_RATE_HZ = 200
_ZERO_CROSSINGS = 8
_CUTOFF_OF_NYQUIST = 0.9
_KAISER_BETA = 7.0


def samples_before(second: int, rate_hz: float) -> int:
    """How many input samples lie before a whole second."""
    return math.ceil(second * rate_hz - 1e-6)


class Resampler:
    """Windowed-sinc interpolation, delayed by half its width so that it needs no later sample."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        lower_rate_hz = min(rate_hz, ANALYSIS_RATE_HZ)
        self._cutoff_per_sample = _CUTOFF_OF_NYQUIST * lower_rate_hz / rate_hz
        self._half_width = math.ceil(_ZERO_CROSSINGS * rate_hz / lower_rate_hz)
        self.history_samples = 2 * self._half_width
        self.delay_s = self._half_width / rate_hz
        self._weights_for: tuple[float, int] | None = None
        self._weights: sparse.csr_array

    def resample(self, with_history: FloatArray, second: int) -> FloatArray:
        """The 200 samples of a second, from its input preceded by `history_samples` earlier ones."""
        phase = round(second * self._rate_hz - samples_before(second, self._rate_hz), 6)
        key = (phase, with_history.shape[1])
        if key != self._weights_for:
            self._weights, self._weights_for = self._design(*key), key
        return np.ascontiguousarray((self._weights @ with_history.T).T)

    def _design(self, phase: float, n_columns: int) -> sparse.csr_array:
        centres = phase + self._half_width + np.arange(ANALYSIS_RATE_HZ) * self._rate_hz / ANALYSIS_RATE_HZ
        columns = np.floor(centres).astype(int)[:, None] + np.arange(1 - self._half_width, self._half_width + 1)
        distance = columns - centres[:, None]
        window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(0, 1 - (distance / self._half_width) ** 2)))
        weights = np.sinc(self._cutoff_per_sample * distance) * window
        # Rows that sum to exactly 1 keep a large DC offset from turning into ripple.
        weights /= weights.sum(axis=1, keepdims=True)
        row_starts = np.arange(0, weights.size + 1, self.history_samples)
        columns = np.minimum(columns, n_columns - 1)
        return sparse.csr_array((weights.ravel(), columns.ravel(), row_starts), (ANALYSIS_RATE_HZ, n_columns))

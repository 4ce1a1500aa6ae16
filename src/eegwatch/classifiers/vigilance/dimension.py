"""The correlation dimension of one channel, in windows of ten seconds."""

import numpy as np
from scipy import signal

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.correlation_dimension import dimension_index
from eegwatch.dsp.epochs import EPOCH_SAMPLES
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ

WINDOW_S = 10
_TYPICAL, _LARGEST_EXCURSION = 6.7, 1.5
# Keeping only what a 50 Hz recording holds makes the value the same at every sampling rate, and cheap.
_STEP = ANALYSIS_RATE_HZ // 50
_TAPS = signal.firwin(41, 19, fs=ANALYSIS_RATE_HZ)
_DECIMATOR = np.array(
    [np.pad(_TAPS, (start, EPOCH_SAMPLES - start - len(_TAPS))) for start in range(160, 160 + ANALYSIS_RATE_HZ, _STEP)]
).T


def dimension_excursion(epochs_uv: FloatArray) -> float:
    """The dimension of `WINDOW_S` consecutive epochs, less its typical value."""
    dimension = float(dimension_index((epochs_uv @ _DECIMATOR).reshape(1, -1))[0])
    return min(max(dimension - _TYPICAL, -_LARGEST_EXCURSION), _LARGEST_EXCURSION)


class DimensionWindow:
    def __init__(self) -> None:
        self._epochs_uv = np.zeros((WINDOW_S, EPOCH_SAMPLES))
        self._channel = -1
        self._n_seconds = 0
        self._excursion = 0.0

    def update(self, channel: int, epoch_uv: FloatArray) -> float:
        """The dimension less its typical value; 0 until the window has filled from this channel."""
        if channel != self._channel:
            self._channel, self._n_seconds, self._excursion = channel, 0, 0.0
        self._epochs_uv[self._n_seconds % WINDOW_S] = epoch_uv
        self._n_seconds += 1
        if self._n_seconds % WINDOW_S == 0:
            self._excursion = dimension_excursion(self._epochs_uv)
        return self._excursion

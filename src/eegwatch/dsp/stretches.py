"""Signals as the offline analyses take them: one row, perhaps with missing samples."""

import numpy as np
from numpy.typing import ArrayLike

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray


def one_signal(values: ArrayLike) -> FloatArray:
    signal = np.asarray(values, float)
    if signal.ndim != 1:
        raise InputError(f"The signal has the shape {signal.shape}; give one channel as a row of samples.")
    return signal


def longest_finite_stretch(signal: FloatArray) -> slice:
    """Empty if no sample is finite."""
    breaks = np.concatenate([[-1], np.flatnonzero(~np.isfinite(signal)), [len(signal)]])
    longest = int(np.diff(breaks).argmax())
    return slice(int(breaks[longest]) + 1, int(breaks[longest + 1]))

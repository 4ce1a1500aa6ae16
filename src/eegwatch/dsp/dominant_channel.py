"""How much of each channel is a copy of the epoch's largest one, as when a blink reaches beyond the forehead."""

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input
from eegwatch.dsp.epochs import EpochBatch

_LARGEST_ECHO = 0.999
_TINY = 1e-12


def dominant_channel_r2(batch: EpochBatch) -> FloatArray:
    """Epochs by channels: the share of power explained by the largest usable channel, which alone has exactly 1."""
    out = np.zeros(batch.quality.shape)
    _compare(kernel_input(batch.signal_uv), batch.usable, out)
    return out


@kernel
def _dot(a: FloatArray, b: FloatArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _compare(signal_uv: FloatArray, usable: NDArray[np.bool_], out: FloatArray) -> None:
    energy = np.empty(usable.shape[1])
    for epoch in range(len(usable)):
        rows_uv, largest = signal_uv[epoch], 0
        for channel in range(len(energy)):
            energy[channel] = _dot(rows_uv[channel], rows_uv[channel]) + _TINY if usable[epoch, channel] else 0.0
            if energy[channel] > energy[largest]:
                largest = channel
        for channel in range(len(energy)):
            if usable[epoch, channel]:
                share = _dot(rows_uv[channel], rows_uv[largest]) ** 2 / (energy[channel] * energy[largest])
                out[epoch, channel] = 1.0 if channel == largest else min(share, _LARGEST_ECHO)

"""A perceptron that is applied to every channel alike, and so fits any montage.

Its second layer sees a channel's own first layer beside the mean over all usable channels. The channels' log odds are
pooled by a soft maximum of the mean, which stays the same if every channel is duplicated.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.inputs import Float32Array
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel


class Network(NamedTuple):
    """An ensemble: the first axis of each array counts its members, whose log odds are averaged."""

    first: Float32Array
    """Members by inputs by first-layer units."""
    first_bias: Float32Array
    own: Float32Array
    """Members by first-layer units by second-layer units."""
    shared: Float32Array
    second_bias: Float32Array
    last: Float32Array
    """Members by second-layer units."""
    last_bias: Float32Array

    def log_odds(self, context: Float32Array, usable: NDArray[np.bool_]) -> tuple[FloatArray, FloatArray]:
        """For each epoch, and for each epoch and channel; NaN where there is nothing to judge."""
        pooled, by_channel = np.zeros(len(usable)), np.where(usable, 0.0, np.nan)
        _forward(context, usable, *self, pooled, by_channel)
        pooled[~usable.any(axis=1)] = np.nan
        return pooled / len(self.first), by_channel / len(self.first)


@kernel
def _add_product(vector: Float32Array, matrix: Float32Array, out: Float32Array) -> None:
    for i in range(len(vector)):
        value, weights = vector[i], matrix[i]
        if value != 0:
            for j in range(len(out)):
                out[j] += value * weights[j]


# Row by row rather than by BLAS, whose rounding would depend on how many epochs come at once.
@kernel
def _forward(
    context: Float32Array,
    usable: NDArray[np.bool_],
    first: Float32Array,
    first_bias: Float32Array,
    own: Float32Array,
    shared: Float32Array,
    second_bias: Float32Array,
    last: Float32Array,
    last_bias: Float32Array,
    pooled: FloatArray,
    by_channel: FloatArray,
) -> None:
    n_channels, n_first, n_second = usable.shape[1], own.shape[1], own.shape[2]
    hidden, mean = np.empty((n_channels, n_first), np.float32), np.empty(n_first, np.float32)
    common, second = np.empty(n_second, np.float32), np.empty(n_second, np.float32)
    for member in range(len(first)):
        for epoch in range(len(usable)):
            channels = np.nonzero(usable[epoch])[0]
            if not len(channels):
                continue
            mean[:] = 0
            for channel in channels:
                units = hidden[channel]
                for j in range(n_first):
                    units[j] = first_bias[member, j]
                _add_product(context[epoch, channel], first[member], units)
                for j in range(n_first):
                    units[j] = max(units[j], np.float32(0))
                    mean[j] += units[j] / np.float32(len(channels))
            for j in range(n_second):
                common[j] = second_bias[member, j]
            _add_product(mean, shared[member], common)
            odds = 0.0
            for channel in channels:
                for j in range(n_second):
                    second[j] = common[j]
                _add_product(hidden[channel], own[member], second)
                total = np.float64(last_bias[member])
                for j in range(n_second):
                    total += max(second[j], np.float32(0)) * last[member, j]
                total = min(50.0, max(-50.0, total))
                by_channel[epoch, channel] += total
                odds += np.exp(total)
            pooled[epoch] += np.log(odds / len(channels))

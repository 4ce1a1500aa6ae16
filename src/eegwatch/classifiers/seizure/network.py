"""A perceptron that is applied to every channel alike, and so fits any montage.

The channels' log odds are pooled by a soft maximum. Quiet channels add nothing to it, so a focal seizure counts the
same in any montage that covers it, while channels that agree strengthen each other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.inputs import Float32Array
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel

POOLING_SOFTNESS = 1.5
LARGEST_LOG_ODDS = 50.0
# Channels beyond a full 10-20 montage repeat the others rather than confirm them.
INDEPENDENT_CHANNELS = 18


class Network(NamedTuple):
    """An ensemble: the first axis of each array counts its members, whose log odds are averaged."""

    first: Float32Array
    """Members by inputs by first-layer units."""
    first_bias: Float32Array
    second: Float32Array
    """Members by first-layer units by second-layer units."""
    second_bias: Float32Array
    last: Float32Array
    """Members by second-layer units."""
    last_bias: Float32Array

    def log_odds(self, context: Float32Array, usable: NDArray[np.bool_]) -> FloatArray:
        """For each epoch and channel; NaN where there is nothing to judge."""
        by_channel = np.full(usable.shape, np.nan)
        _forward(context, usable, *self, by_channel)
        return by_channel


def pool(by_channel: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each epoch's log odds, and its channels' shifted together so that the strongest has the epoch's own."""
    pooled, shifted = np.full(len(by_channel), np.nan), by_channel.copy()
    _pool(shifted, pooled)
    return pooled, shifted


# Row by row rather than by BLAS, whose rounding would depend on how many epochs come at once.
@kernel
def _layer(inputs: Float32Array, weights: Float32Array, bias: Float32Array, out: Float32Array) -> None:
    for j in range(len(out)):
        out[j] = bias[j]
    for i in range(len(inputs)):
        value = inputs[i]
        for j in range(len(out)):
            out[j] += value * weights[i, j]
    for j in range(len(out)):
        out[j] = max(out[j], np.float32(0))


@kernel
def _forward(
    context: Float32Array,
    usable: NDArray[np.bool_],
    first: Float32Array,
    first_bias: Float32Array,
    second: Float32Array,
    second_bias: Float32Array,
    last: Float32Array,
    last_bias: Float32Array,
    by_channel: FloatArray,
) -> None:
    lower, upper = np.empty(second.shape[1], np.float32), np.empty(second.shape[2], np.float32)
    for epoch in range(len(usable)):
        for channel in range(usable.shape[1]):
            if not usable[epoch, channel]:
                continue
            total = 0.0
            for member in range(len(first)):
                _layer(context[epoch, channel], first[member], first_bias[member], lower)
                _layer(lower, second[member], second_bias[member], upper)
                total += last_bias[member]
                for j in range(len(upper)):
                    total += upper[j] * last[member, j]
            by_channel[epoch, channel] = min(LARGEST_LOG_ODDS, max(-LARGEST_LOG_ODDS, total / len(first)))


@kernel
def _pool(by_channel: FloatArray, pooled: FloatArray) -> None:
    for epoch in range(len(pooled)):
        n_usable, odds, strongest = 0, 0.0, -np.inf
        for own in by_channel[epoch]:
            if not np.isnan(own):
                n_usable, odds, strongest = n_usable + 1, odds + np.exp(own / POOLING_SOFTNESS), max(strongest, own)
        if n_usable:
            pooled[epoch] = POOLING_SOFTNESS * np.log(odds / max(1.0, n_usable / INDEPENDENT_CHANNELS))
            for channel in range(by_channel.shape[1]):
                by_channel[epoch, channel] += pooled[epoch] - strongest

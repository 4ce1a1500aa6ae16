"""Each channel's own background: a slow average that all but ignores epochs much larger than itself."""

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel

MEMORY_EPOCHS = 300.0
# An epoch counts in full up to the first excess (natural log of amplitude) and least from the second on.
_ORDINARY_EXCESS, _OUTLYING_EXCESS = np.log(1.3), np.log(2.0)
# Above zero, so that a lasting change of gain or electrode is learnt in the end.
_LEAST_WEIGHT = 0.03


class Background:
    """Follows several measures per channel. The first `n_gates` are log amplitudes, and set each epoch's weight."""

    def __init__(self, n_channels: int, n_measures: int, n_gates: int) -> None:
        self._levels = np.zeros((n_channels, n_measures))
        self._weights = np.zeros(n_channels)
        self._n_gates = n_gates

    def update(self, measures: FloatArray, channels: np.ndarray) -> tuple[FloatArray, FloatArray]:
        """The background as it stood before each row, and how many epochs' worth of signal it rested on.

        A channel's first epoch is its own background.
        """
        out, n_epochs = np.empty_like(measures), np.empty(len(measures))
        _follow(measures, channels, self._n_gates, self._levels, self._weights, out, n_epochs)
        return out, n_epochs


@kernel
def _follow(
    measures: FloatArray,
    channels: np.ndarray,
    n_gates: int,
    levels: FloatArray,
    weights: FloatArray,
    out: FloatArray,
    n_epochs: FloatArray,
) -> None:
    for row in range(len(measures)):
        channel = channels[row]
        now, level = measures[row], levels[channel]
        if weights[channel] == 0:
            for i in range(len(now)):
                level[i] = now[i]
        excess = now[0] - level[0]
        for i in range(1, n_gates):
            excess = max(excess, now[i] - level[i])
        weight = min(1.0, max(_LEAST_WEIGHT, (_OUTLYING_EXCESS - excess) / (_OUTLYING_EXCESS - _ORDINARY_EXCESS)))
        n_epochs[row] = weights[channel]
        weights[channel] = min(MEMORY_EPOCHS, weights[channel] + weight)
        for i in range(len(now)):
            out[row, i] = level[i]
            level[i] += weight / weights[channel] * (now[i] - level[i])

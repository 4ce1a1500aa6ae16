"""Asking more of a channel whose everyday activity already looks somewhat like a seizure."""

from dataclasses import dataclass

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel

# These three are part of what format 2 means.
_PRIOR_EPOCHS, _MEMORY_EPOCHS = 20.0, 300.0
_SEIZURE_EXCESS = 8.0
"""An epoch this far above the usual is not learnt from, so that a long seizure does not become a habit."""


@dataclass(frozen=True)
class Habituation:
    usual: float = -8.0
    """One channel's log odds in ordinary EEG."""
    strength: float = 0.25
    """The share of a channel's lasting excess over that which is taken off."""

    def __post_init__(self) -> None:
        if not (abs(self.usual) < 100 and 0 <= self.strength <= 1):
            raise ValueError("habituation needs usual log odds within ±100 and a strength from 0 to 1")


class LogitBaseline:
    """Each channel's slow average of its own log odds. It never makes an alarm more likely."""

    def __init__(self, habituation: Habituation, n_channels: int) -> None:
        self._habituation = habituation
        self._averages, self._weights = np.zeros(n_channels), np.full(n_channels, _PRIOR_EPOCHS)

    def update(self, by_channel: FloatArray) -> FloatArray:
        """What to take from these log odds, which are epochs by channels and NaN where unusable."""
        excess = by_channel - self._habituation.usual
        _follow(excess, self._averages, self._weights)
        return self._habituation.strength * excess


@kernel
def _follow(excess: FloatArray, averages: FloatArray, weights: FloatArray) -> None:
    """Replaces each excess by the average as it stood before it, or by 0 if that is more."""
    for epoch in range(len(excess)):
        for channel in range(len(averages)):
            now, excess[epoch, channel] = excess[epoch, channel], max(0.0, averages[channel])
            if now < _SEIZURE_EXCESS:
                weights[channel] = min(_MEMORY_EPOCHS, weights[channel] + 1)
                averages[channel] += (now - averages[channel]) / weights[channel]

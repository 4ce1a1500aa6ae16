"""Telling EEG from the noise of an electrode that has slipped but is neither flat nor railed.

A few seconds of quiet or muscle-laden EEG can look just like noise. So the network's log odds of noise are lowered for
a spectrum that this channel has shown before, and raised for one that it has not.
"""

import math

import numpy as np

from eegwatch.classifiers.vigilance.features import LONG, MIDDLE, N_BANDS, SHORT
from eegwatch.core.signal import FloatArray

# These limits are log odds of noise.
_TRUST_BELOW, _DOUBT_ABOVE, _SLIPPED_ABOVE, _NOISE_ABOVE = -2.5, -1.0, 3.0, 3.0
# Noise can earn trust by chance, so less will do against a channel that has not yet shown any plain EEG.
_UNPROVEN_NOISE_ABOVE = 1.5
# What is added to them at each distance, which is the root mean square difference of the bands' log powers.
# Chance alone gives about 0.4.
_DISTANCES, _ADDED = (0.45, 0.75, 1.0, 1.7), (-6.0, 0.0, 4.0, 11.0)
# A window that has only begun to fill is less sure, and gets a fresh chance each second.
_AGAINST_FIRST_EPOCHS, _FIRST_EPOCHS, _WARY_EPOCHS = 2.5, 5, 15
# A channel that has shown EEG this plainly is held to more: it would do so again if it were still, or again, in place.
_PLAIN_BELOW, _AGAINST_ONCE_PLAIN, _AGAINST_SUSPECT = -12.0, 3.0, 6.0
# Trust that was regained at a new level must last until that level has been remembered.
_SETTLING_EPOCHS, _MOST_WHILE_SETTLING = 30, 3.0
_REMEMBER_EVERY, _REMEMBERED = 10, 120


class ContactCheck:
    """Whether one channel carries EEG. Trust has to be earned first."""

    def __init__(self) -> None:
        self.trusted = False
        self.untrusted_epochs = 0
        self._familiar = np.empty((0, N_BANDS))
        self._n_epochs = self._settled_at = 0
        self._was_trusted = self._was_plain = False

    @property
    def has_slipped(self) -> bool:
        return self._was_trusted and not self.trusted and self.untrusted_epochs < _WARY_EPOCHS

    def update(self, noise: list[float], levels: FloatArray, *, suspect: bool = False) -> None:
        """One second's step, from each window's log odds of noise and mean log band powers.

        A headband slips as a whole, so a channel that is `suspect` because another has slipped gets no grace.
        """
        self._n_epochs += 1
        noise_above = _NOISE_ABOVE if len(self._familiar) > 1 else _UNPROVEN_NOISE_ABOVE
        excess = max(noise[SHORT] - _SLIPPED_ABOVE, noise[LONG] - noise_above)
        novelty = 0.0 if self.trusted and excess < -_ADDED[-1] else self._novelty(levels[SHORT])
        if self.trusted:
            if suspect and noise[LONG] < _PLAIN_BELOW:
                novelty = max(novelty, _AGAINST_SUSPECT)
            settling = self._n_epochs < self._settled_at and not suspect
            self.trusted = excess + (min(novelty, _MOST_WHILE_SETTLING) if settling else novelty) < 0
        else:
            # Novelty counts mainly at first, since an electrode that was put back may well have a new level.
            wary = self.untrusted_epochs < _WARY_EPOCHS
            against = min(novelty, _MOST_WHILE_SETTLING if wary else _AGAINST_ONCE_PLAIN * self._was_plain)
            against += _AGAINST_FIRST_EPOCHS * (self.untrusted_epochs < _FIRST_EPOCHS)
            self.trusted = noise[LONG] + against < _TRUST_BELOW
            self._settled_at = self._n_epochs + _SETTLING_EPOCHS
        self._was_trusted |= self.trusted
        self.untrusted_epochs = 0 if self.trusted else self.untrusted_epochs + 1
        doubted = noise[LONG] > _DOUBT_ABOVE or (noise[SHORT] > _DOUBT_ABOVE and novelty > 0)
        if self.trusted and not doubted and self._n_epochs % _REMEMBER_EVERY == 0:
            self._familiar = np.concatenate([levels[MIDDLE][None], self._familiar[: _REMEMBERED - 1]])
            self._was_plain = noise[LONG] < _PLAIN_BELOW

    def _novelty(self, levels: FloatArray) -> float:
        # The newest spectrum may already be noise.
        if not len(earlier := self._familiar[1:]):
            return 0.0
        distance = math.sqrt(np.square(earlier - levels).sum(axis=1).min() / N_BANDS)
        return float(np.interp(distance, _DISTANCES, _ADDED))

"""Telling muscles that have relaxed from a low-pass filter that hides them.

Tense muscles give a flat spectrum, and nearly everyone tenses now and then. So whatever the highest gamma seen on a
channel lacks of flat may be the device's doing. It surely is once the spectrum has been flat from theta to beta.
"""

import math

from eegwatch.classifiers.vigilance.linear.spectrum import BETA_THETA, FULL_BAND, GAMMA_BETA
from eegwatch.core.signal import FloatArray

FILTER_NAMES = ("gamma_hidden", "gamma_maybe_hidden")

_SMOOTHING_S = 10
_SETTLING_S = 5
_GAMMA_RANGE = (-2.5, 0.0)
# The highest gamma over beta that hours of unfiltered wake reach.
_UNFILTERED_PEAK = 0.5
# Each pair runs from no sign to a full one. A gamma peak below its pair may just be that of sleep.
_TENSE_BETA_THETA, _PASSED_GAMMA, _WAKING_GAMMA = (-0.3, 0.0), (-2.0, -1.2), (-1.2, -0.7)


def _share(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)


def _limited(gamma: float) -> float:
    return min(max(gamma, _GAMMA_RANGE[0]), _GAMMA_RANGE[1])


class MuscleScale:
    """One channel's most tense moments. They are never forgotten, since hours of sleep would pass for a filter."""

    def __init__(self) -> None:
        self._n_seconds = 0
        self._gamma = self._beta = 0.0
        self._gamma_peak = self._beta_peak = -math.inf
        self._surely = self._maybe = 0.0

    def update(self, shape: FloatArray) -> tuple[float, float, float]:
        """The `FILTER_NAMES`, and how far (0 to 1) gamma was recorded. Limits the gamma values of `shape` in place."""
        gamma, headroom = float(shape[GAMMA_BETA]), float(shape[FULL_BAND])
        self._learn(gamma, float(shape[BETA_THETA]))
        shape[GAMMA_BETA] = seen = _limited(gamma)
        shape[FULL_BAND] = _share(headroom, 0, 1)
        surely, maybe = _limited(gamma + self._surely) - seen, _limited(gamma + self._maybe) - seen
        return surely, maybe, _share(headroom + self._surely, 0, 1)

    def _learn(self, gamma: float, beta: float) -> None:
        self._n_seconds += 1
        span_s = min(self._n_seconds, _SMOOTHING_S)
        self._gamma += (gamma - self._gamma) / span_s
        self._beta += (beta - self._beta) / span_s
        if self._n_seconds > _SETTLING_S and (self._gamma > self._gamma_peak or self._beta > self._beta_peak):
            self._gamma_peak, self._beta_peak = max(self._gamma_peak, self._gamma), max(self._beta_peak, self._beta)
            lack = max(_UNFILTERED_PEAK - self._gamma_peak, 0.0)
            proof = min(_share(self._beta_peak, *_TENSE_BETA_THETA), _share(self._gamma_peak, *_PASSED_GAMMA))
            self._surely, self._maybe = lack * proof, lack * max(proof, _share(self._gamma_peak, *_WAKING_GAMMA))

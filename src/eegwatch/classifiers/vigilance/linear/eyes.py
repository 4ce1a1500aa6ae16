"""Blinks and slow eye movements, from a channel on the forehead. Both are judged against that channel's own level."""

import math
from collections import deque
from itertools import pairwise
from statistics import median

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EPOCH_SAMPLES
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ

EYE_NAMES = ("blinking", "slow_eyes")

_WINDOW_S = 20
_BLINK_WIDTH_S = 0.07
_BLINK_TO_BACKGROUND = 6.0
# One large wave may be a K-complex, so the first does not count.
_BLINKS_FOR_FULL_EVIDENCE = 4
# The amplitude up to 1 Hz over that from 2 to 4 Hz. Slow waves of the brain fill both.
_SLOW_FROM, _SLOW_FULL = 4.0, 7.0
_SMALLEST_RESPONSE = 1e-12


def _blink_templates() -> FloatArray:
    """A blink-wide bump at each 25 ms of the epoch's middle second, blind to level and slope."""
    time_s = np.arange(EPOCH_SAMPLES) / ANALYSIS_RATE_HZ
    squares = ((time_s[:, None] - np.arange(0.5, 1.5, 0.025)) / _BLINK_WIDTH_S) ** 2
    return np.asarray((1 - squares) * np.exp(-squares / 2))


def _waves(*frequencies_hz: float) -> FloatArray:
    phases = 2 * np.pi * np.outer(np.arange(EPOCH_SAMPLES) / ANALYSIS_RATE_HZ, frequencies_hz)
    return np.asarray(np.hanning(EPOCH_SAMPLES)[:, None] * np.hstack([np.cos(phases), np.sin(phases)]))


_PARTS = (_blink_templates(), _waves(0.5, 1), _waves(2, 3, 4))
_PROBES = np.hstack(_PARTS)
_BLINKS_END, _SLOW_END, _ = np.cumsum([part.shape[1] for part in _PARTS]).tolist()


class EyeWatcher:
    def __init__(self) -> None:
        self._backgrounds: deque[float] = deque(maxlen=_WINDOW_S)
        self._peaks: deque[float] = deque(maxlen=_WINDOW_S)
        self._slowness: deque[float] = deque(maxlen=_WINDOW_S)

    def update(self, epoch_uv: FloatArray) -> tuple[float, float]:
        """The `EYE_NAMES`, each from 0 to 1."""
        responses = (np.abs(epoch_uv @ _PROBES) + _SMALLEST_RESPONSE).tolist()
        bumps = sorted(responses[:_BLINKS_END])
        self._peaks.append(bumps[-1])
        self._backgrounds.append(bumps[len(bumps) * 2 // 3])
        self._slowness.append(math.hypot(*responses[_BLINKS_END:_SLOW_END]) / math.hypot(*responses[_SLOW_END:]))
        if n_blinks := self._count_blinks():
            return min((n_blinks - 1) / (_BLINKS_FOR_FULL_EVIDENCE - 1), 1.0), 0.0
        if len(self._slowness) < _WINDOW_S:
            return 0.0, 0.0
        return 0.0, min(max((median(self._slowness) - _SLOW_FROM) / (_SLOW_FULL - _SLOW_FROM), 0.0), 1.0)

    def _count_blinks(self) -> int:
        limit = _BLINK_TO_BACKGROUND * sorted(self._backgrounds)[len(self._backgrounds) // 3]
        # A blink at the edge of a second shows in two.
        return sum(before <= limit < now for before, now in pairwise([0.0, *self._peaks]))

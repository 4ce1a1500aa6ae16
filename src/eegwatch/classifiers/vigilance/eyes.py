"""Blinks and slow eye movements, from a channel on the forehead. Both are judged against that channel's own level."""

import math
from collections import deque
from statistics import median

import numpy as np

from eegwatch.classifiers.vigilance.spectrum import power_spectra
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EPOCH_SAMPLES
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ

EYE_NAMES = ("blinking", "slow_eyes")

_WINDOW_S = 20
_BLINK_WIDTH_S = 0.07
_BLINK_TO_BACKGROUND = 6.0
# One large wave may be a K-complex, so the first does not count.
_BLINKS_FOR_FULL_EVIDENCE = 4
_SLOW_BINS, _DELTA_BINS = slice(1, 3), slice(4, 9)
_SLOW_FROM, _SLOW_FULL = 3.0, 4.0


def _blink_templates() -> FloatArray:
    """A blink-wide bump at each 25 ms of the epoch's middle second, blind to level and slope."""
    time_s = np.arange(EPOCH_SAMPLES) / ANALYSIS_RATE_HZ
    squares = ((time_s[:, None] - np.arange(0.5, 1.5, 0.025)) / _BLINK_WIDTH_S) ** 2
    return np.asarray((1 - squares) * np.exp(-squares / 2))


_TEMPLATES = _blink_templates()


class EyeWatcher:
    def __init__(self) -> None:
        self._backgrounds: deque[float] = deque(maxlen=_WINDOW_S)
        self._peaks: deque[float] = deque(maxlen=_WINDOW_S)
        self._slowness: deque[float] = deque(maxlen=_WINDOW_S)

    def update(self, epoch_uv: FloatArray) -> tuple[float, float]:
        """The `EYE_NAMES`, each from 0 to 1."""
        responses = np.sort(np.abs(epoch_uv @ _TEMPLATES))
        self._peaks.append(float(responses[-1]))
        self._backgrounds.append(float(responses[len(responses) * 2 // 3]))
        power = power_spectra(epoch_uv[None])[0]
        self._slowness.append(math.log(power[_SLOW_BINS].sum() / power[_DELTA_BINS].sum()))
        limit = _BLINK_TO_BACKGROUND * sorted(self._backgrounds)[len(self._backgrounds) // 3]
        large = [peak > limit for peak in self._peaks]
        n_blinks = sum(now and not before for before, now in zip([False, *large], large, strict=False))
        blinking = min(max(n_blinks - 1, 0) / (_BLINKS_FOR_FULL_EVIDENCE - 1), 1.0)
        if n_blinks or len(self._slowness) < _WINDOW_S:
            return blinking, 0.0
        return 0.0, min(max((median(self._slowness) - _SLOW_FROM) / (_SLOW_FULL - _SLOW_FROM), 0.0), 1.0)

"""The baseline that is learnt while running: how much slow activity one channel has in quiet wake.

With the eyes open and the muscles slack, a waking spectrum has the shape of N1's, but sleep also adds slow activity.
Only plain wake is remembered and sleep does not age it, so a slide into sleep cannot drag the baseline along.
"""

from collections import deque

_REMEMBER_EVERY, _REMEMBERED, _ENOUGH = 10, 180, 6
_PLAINLY_AWAKE_BELOW = -2.0
# Movement adds slow activity too, so the level of quiet wake is near the bottom of what has been seen.
_QUIET_SHARE = 0.1
# In natural logarithms of power, wake lies about 0.25 above that level, and light sleep about 0.8.
_NEUTRAL_RISE, _LARGEST_EXCESS, _LOG_ODDS_PER_RISE = 0.5, 0.6, 3.0


class WakingLevel:
    def __init__(self) -> None:
        self._levels: deque[float] = deque(maxlen=_REMEMBERED)
        self._quiet_level = 0.0
        self._n_epochs = 0

    def update(self, level: float, log_odds: float) -> float:
        """What to add to `log_odds` of sleep, given the `level` of slow activity; 0 until some wake has been seen."""
        excess = min(max(level - self._quiet_level - _NEUTRAL_RISE, -_LARGEST_EXCESS), _LARGEST_EXCESS)
        evidence = _LOG_ODDS_PER_RISE * excess * min(len(self._levels) / _ENOUGH, 1.0)
        self._n_epochs += 1
        if self._n_epochs % _REMEMBER_EVERY == 0 and log_odds < _PLAINLY_AWAKE_BELOW:
            self._levels.append(level)
            self._quiet_level = sorted(self._levels)[int(_QUIET_SHARE * len(self._levels))]
        return evidence

"""How a live signal's time stamps relate to the times at which its samples arrive."""

import math
from collections import deque

_WINDOW_S = 2.0
_SETTLING_S = 0.6
# A backlog lifts the lag at once, whereas a clock drifts no faster than this share of the time.
_FASTEST_DRIFT = 0.05
_LANDMARK_EVERY_S = 0.25


class Arrivals:
    """Steady times are the sender's stamps with the steps of its clock undone. Arrivals are on a local clock."""

    def __init__(self) -> None:
        self.lag_s = math.inf
        """Arrival less steady time, for a sample that is not held up."""
        self.drift_s = 0.0
        """How much that lag has grown since the start."""
        self.newest_s = -math.inf
        """The steady time of the last sample."""
        self.first_s = self.last_s = self._first_lag_s = math.nan
        self._lags: deque[tuple[float, float]] = deque()
        self._landmarks: deque[tuple[float, int]] = deque(maxlen=3000)

    def note(self, position: int, steady_s: float, arrival_s: float, rate_hz: float) -> None:
        """The last sample of a chunk has arrived."""
        if not self._landmarks:
            self.first_s = self.last_s = arrival_s
        while self._lags and self._lags[-1][1] >= arrival_s - steady_s:
            self._lags.pop()
        self._lags.append((arrival_s, arrival_s - steady_s))
        while self._lags[0][0] < arrival_s - _WINDOW_S:
            self._lags.popleft()
        self.lag_s = min(self._lags[0][1], self.lag_s + _FASTEST_DRIFT * (arrival_s - self.last_s))
        if arrival_s - self.first_s < _SETTLING_S:
            self._first_lag_s = self.lag_s
        self.drift_s, self.newest_s, self.last_s = self.lag_s - self._first_lag_s, steady_s, arrival_s
        if self._landmarks and abs(steady_s - self._landmarks[-1][0]) < _LANDMARK_EVERY_S:
            mark_s, marked = self._landmarks[-1]
            self._landmarks[-1] = min(mark_s, steady_s - (position - marked) / rate_hz), marked
        else:
            self._landmarks.append((steady_s, position))

    def position_at(self, steady_s: float, rate_hz: float) -> float:
        """The sample at a steady time, going by the samples stamped nearest to it."""
        nearest_s, position = min(self._landmarks, key=lambda landmark: abs(landmark[0] - steady_s))
        return position + (steady_s - nearest_s) * rate_hz

    def longest_possible_loss_s(self, signal_s: float, arrival_s: float) -> float:
        """No more can be lost before this arrival than there was time for, unless the sender outruns real time."""
        speed = signal_s / max(self.last_s - self.first_s, 0.1)
        waited_s = max(arrival_s - self.last_s, arrival_s - self.lag_s - self.newest_s)
        return (waited_s + 1) * (speed if speed > 1.5 else 1)

"""From each second's log odds to an alarm condition that holds once for each seizure, by a cumulative sum (CUSUM)."""

import math
from dataclasses import astuple, dataclass, replace

import numpy as np

from eegwatch.core.results import Alarm
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EPOCH_S

_LARGEST_NUMBER = 1e6
# A second sum finds the end: the last moment after which the log odds have on balance stayed this far down.
_END_BELOW_THRESHOLD = 0.5
_END_LAG_S = 3.0


@dataclass(frozen=True)
class CusumSettings:
    """Log odds above `threshold` add to the evidence and those below take from it; `needed` raises the alarm."""

    threshold: float
    needed: float = 3.0
    largest_step: float = 2.0
    """The most that one epoch can add, so that no single transient is enough."""
    hold_margin: float = 2.0
    """Once raised, log odds down to this far below the threshold keep the condition."""
    quiet_s: int = 20
    """The condition ends when epochs under that level outnumber those over it by this many."""

    def __post_init__(self) -> None:
        numbers = astuple(self)
        if not all(abs(number) < _LARGEST_NUMBER for number in numbers) or min(numbers[1:]) <= 0:
            raise ValueError(f"a trigger needs numbers below {_LARGEST_NUMBER:g}, all but the threshold above 0")


class Cusum:
    """A cumulative sum with hysteresis, fed once a second."""

    def __init__(self, settings: CusumSettings) -> None:
        self.settings = settings
        self._sum = self._ending = self._discount_at_onset = 0.0
        self._quiet_s = 0
        self.active = False
        self.onset_s: float | None = None
        """The start of the first epoch in the present run of evidence."""
        self.offset_s: float | None = None
        """While `active`, when the seizure ended if nothing more were to come."""

    def undiscounted(self, log_odds: float, discount: float) -> float:
        """What a model learns during an alarm is not background, or a seizure present from the start would fade."""
        return log_odds + max(0.0, discount - self._discount_at_onset) if self.active else log_odds

    def update(self, log_odds: float, end_s: float, discount: float = 0.0) -> bool:
        """Whether the alarm condition holds. NaN, for an epoch with no usable signal, counts as quiet."""
        settings, log_odds = self.settings, self.undiscounted(log_odds, discount)
        excess = -settings.hold_margin - 1 if math.isnan(log_odds) else log_odds - settings.threshold
        if self.active:
            self._quiet_s = self._quiet_s + 1 if excess < -settings.hold_margin else max(0, self._quiet_s - 1)
            self._follow_end(excess, end_s)
            if self._quiet_s >= settings.quiet_s:
                self.active, self.onset_s, self.offset_s, self._sum, self._quiet_s = False, None, None, 0.0, 0
            return self.active
        self._sum = max(0.0, self._sum + min(excess, settings.largest_step))
        if not self._sum:
            self.onset_s = None
        elif self.onset_s is None:
            self.onset_s, self._discount_at_onset = end_s - EPOCH_S, discount
        if self._sum >= settings.needed:
            self.active, self.offset_s, self._ending = True, end_s, 0.0
        return self.active

    def _follow_end(self, excess: float, end_s: float) -> None:
        # The sum is capped, so that a seizure which resumes after a long lull is soon followed again.
        self._ending = min(self.settings.needed, max(0.0, self._ending - excess - _END_BELOW_THRESHOLD))
        if not self._ending and self.offset_s is not None:
            self.offset_s = max(self.offset_s, end_s - _END_LAG_S)


def find_alarms(
    log_odds: FloatArray, end_s: FloatArray, settings: CusumSettings, discount: FloatArray | None = None
) -> list[Alarm]:
    """The seizure alarms that the monitor raises on these log odds."""
    cusum, epoch, discount = Cusum(settings), 0, np.zeros(len(end_s)) if discount is None else discount
    alarms: list[Alarm] = []
    # While there is no evidence, an epoch under the threshold changes nothing and can be passed over.
    for start in np.flatnonzero(log_odds > settings.threshold).tolist():
        alarm = None
        if start < epoch:
            continue
        for epoch in range(start, len(end_s)):
            time_s, offset_s = float(end_s[epoch]), cusum.offset_s
            if cusum.update(float(log_odds[epoch]), time_s, float(discount[epoch])) and alarm is None:
                alarm = Alarm(f"seizure-{len(alarms) + 1}", "seizure", "high", time_s, "", onset_s=cusum.onset_s)
            elif cusum.onset_s is None:
                alarm = alarm and replace(alarm, cleared_s=time_s, offset_s=offset_s)
                break
        epoch += 1
        alarms += filter(None, [alarm])
    return alarms

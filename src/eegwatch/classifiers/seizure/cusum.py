"""From each second's log odds to an alarm condition that holds once for each seizure."""

import math
from dataclasses import astuple, dataclass

from eegwatch.dsp.epochs import EPOCH_S

_LARGEST_NUMBER = 1e6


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

    def __init__(self, trigger: CusumSettings) -> None:
        self.settings = trigger
        self._sum = 0.0
        self._quiet_s = 0
        self.active = False
        self.onset_s: float | None = None
        """The start of the first epoch in the present run of evidence."""
        self.offset_s: float | None = None

    def update(self, log_odds: float, end_s: float) -> bool:
        """Whether the alarm condition holds. NaN, for an epoch with no usable signal, counts as quiet."""
        trigger = self.settings
        excess = -trigger.hold_margin - 1 if math.isnan(log_odds) else log_odds - trigger.threshold
        if excess > 0:
            self.offset_s = end_s
        if self.active:
            self._quiet_s = self._quiet_s + 1 if excess < -trigger.hold_margin else max(0, self._quiet_s - 1)
            if self._quiet_s >= trigger.quiet_s:
                self.active, self.onset_s, self._sum, self._quiet_s = False, None, 0.0, 0
            return self.active
        self._sum = max(0.0, self._sum + min(excess, trigger.largest_step))
        if not self._sum:
            self.onset_s = None
        elif self.onset_s is None:
            self.onset_s = end_s - EPOCH_S
        self.active = self._sum >= trigger.needed
        return self.active

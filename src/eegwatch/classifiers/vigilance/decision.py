"""From each second's log odds of sleep to a state and an alert: slow to conclude sleep, quick to notice waking."""

import math

from eegwatch.core.results import Vigilance, VigilanceState

# These limits are log odds of sleep.
ASLEEP_ABOVE = 2.0
_ALERT_ABOVE, _AWAKE_BELOW = 1.0, -1.0
_ASLEEP_AFTER_S = 20
_ALERT_AFTER_S = 5
_AWAKE_AFTER_S = 2
_SHORT_WINDOWS_SHARE = 0.2
# Someone who has just slept is likelier to be asleep than someone who has not. Brief sleep may be a mistake, so it
# counts for less long.
_RELAPSE_PRIOR, _FRESH_PRIOR = 1.5, -1.0
_RELAPSE_PER_SLEEP, _LONGEST_RELAPSE_S = 10, 900
# A few unreadable seconds neither end an alert nor erase what came before.
_BRIDGED_S = 5


class VigilanceDecision:
    def __init__(self) -> None:
        self._unknown_s = 0
        self._relapse_s = 0
        self._forget()

    def _forget(self) -> None:
        self._sleepy_s = self._waking_s = self._deep_s = 0
        self._alerting = False

    def unknown(self) -> VigilanceState:
        """The step for a second in which no channel shows EEG."""
        self._unknown_s += 1
        self._relapse_s = max(self._relapse_s - 1, 0)
        if self._unknown_s > _BRIDGED_S:
            self._forget()
        return VigilanceState(None, "unknown", self._alerting)

    def update(self, short: float, middle: float, long: float) -> VigilanceState:
        """One second's step, from the log odds of sleep in each window."""
        self._unknown_s = 0
        self._relapse_s = max(self._relapse_s - 1, 0)
        prior = _RELAPSE_PRIOR if self._relapse_s else _FRESH_PRIOR
        level = long + _SHORT_WINDOWS_SHARE * (short - long) + prior
        self._waking_s = self._waking_s + 1 if short < _AWAKE_BELOW else 0
        sleepy = (middle + long) / 2 + prior > _ALERT_ABOVE and not self._waking_s
        self._sleepy_s = self._sleepy_s + 1 if sleepy else 0
        if self._waking_s >= _AWAKE_AFTER_S or level <= 0:
            self._alerting = False
        elif self._sleepy_s >= _ALERT_AFTER_S:
            self._alerting = True
        vigilance = self._vigilance(level)
        # Only sleep that needs no prior renews it, or one mistake could keep itself going.
        if vigilance == "asleep" and long + _FRESH_PRIOR > ASLEEP_ABOVE:
            self._relapse_s = min(self._relapse_s + _RELAPSE_PER_SLEEP, _LONGEST_RELAPSE_S)
        return VigilanceState(0.5 + 0.5 * math.tanh(level / 2), vigilance, self._alerting)

    def _vigilance(self, level: float) -> Vigilance:
        # Once asleep, the level must fall well back, or the state would flicker through light sleep.
        needed = ASLEEP_ABOVE / 2 if self._deep_s >= _ASLEEP_AFTER_S else ASLEEP_ABOVE
        self._deep_s = self._deep_s + 1 if level > needed else 0
        if self._deep_s >= _ASLEEP_AFTER_S:
            return "asleep"
        return "drowsy" if level > 0 else "alert"

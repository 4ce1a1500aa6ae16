"""The technical alarms about the signal: `signal_lost`, `standby` and `bad_signal`."""

import math
from collections.abc import Sequence

import numpy as np

from eegwatch.core.alarm_words import FAULT_WORDS
from eegwatch.core.results import Priority, Quality
from eegwatch.pipeline.alarms.registry import AlarmRegistry
from eegwatch.pipeline.exclusion import suspect_electrodes

LOST_AFTER_S = 2.0
BAD_AFTER_EPOCHS = 4
_MOST_NAMES_IN_MESSAGE = 4


class SignalLossRule:
    """Raises `signal_lost` at the same signal time whether a gap is waited out live or read from a file.

    A standby holds that alarm back, and is shown by an alarm of its own that ends by itself.
    """

    KINDS = ("signal_lost", "standby")

    def __init__(self, registry: AlarmRegistry) -> None:
        self._registry = registry
        self.last_signal_s = 0.0
        self.returned_s = -math.inf
        self.standby_until_s = -math.inf

    @property
    def deadline_s(self) -> float:
        return max(self.last_signal_s + LOST_AFTER_S, self.standby_until_s)

    @property
    def alarming(self) -> bool:
        return self._registry.get("signal_lost") is not None

    @property
    def standing_by(self) -> bool:
        return self._registry.get("standby") is not None

    def stand_by(self, time_s: float, duration_s: float) -> None:
        """Begin a standby, or set how much is left of the present one."""
        self.reach(time_s)
        self.standby_until_s = time_s + duration_s
        if duration_s:
            self._registry.clear("signal_lost", time_s)
            self._registry.raise_once("standby", "low", time_s, "Standby: the EEG is not being watched")
        self.reach(time_s)

    def nothing_until(self, time_s: float) -> None:
        self.reach(time_s)
        if time_s >= self.deadline_s - 1e-9:
            message = "No signal: check the device, its battery and its connection"
            self._registry.raise_once("signal_lost", "medium", self.deadline_s, message)

    def signal_between(self, start_s: float, stop_s: float) -> None:
        if self.alarming:
            self._registry.clear("signal_lost", start_s)
            self.returned_s = start_s
        self.last_signal_s = stop_s

    def reach(self, time_s: float) -> None:
        """End a standby whose time is up."""
        if time_s >= self.standby_until_s - 1e-9:
            self._registry.clear("standby", self.standby_until_s)


class BadSignalRule:
    """Names the electrodes of channels that stay unusable. Half of the channels or more make the alarm medium."""

    def __init__(self, registry: AlarmRegistry, names: Sequence[str]) -> None:
        self._registry = registry
        self._names = names
        self._cusum = np.zeros(len(names), int)
        self._faults: dict[int, Quality] = {}
        self._watched = list(range(len(names)))

    def update(self, time_s: float, quality: np.ndarray, *, unreadable: bool) -> None:
        """`unreadable` says that the profile's classifier can make nothing of channels that look sound."""
        if self._cusum.any() or quality.any() or len(self._watched) < len(self._names):
            self._weigh(time_s, quality)
        if self._watched and not self._faults and not unreadable:
            self._registry.clear("bad_signal", time_s)
            return
        priority: Priority = "medium" if unreadable or 2 * len(self._faults) >= len(self._watched) else "low"
        channels = tuple(self._names[index] for index in sorted(self._faults))
        alarm = self._registry.get("bad_signal")
        if alarm and (alarm.priority, priority) == ("low", "medium"):
            self._registry.clear("bad_signal", time_s)
        elif alarm and not set(channels) <= set(alarm.channels):
            everything = tuple(dict.fromkeys(alarm.channels + channels))
            self._registry.amend("bad_signal", message=self._message(), channels=everything)
        if not self._registry.get("bad_signal"):
            self._registry.raise_once("bad_signal", priority, time_s, self._message(), channels=channels)

    def reset(self, time_s: float) -> None:
        self._cusum[:], self._faults = 0, {}
        self._registry.clear("bad_signal", time_s)

    def _weigh(self, time_s: float, quality: np.ndarray) -> None:
        watched = quality != Quality.EXCLUDED
        self._watched = np.flatnonzero(watched).tolist()
        if not watched[list(self._faults)].all():
            # Any fault that remains is raised again, under its own name.
            self._registry.clear("bad_signal", time_s)
        # Counting up and down, rather than in a row, also catches a contact that comes and goes.
        self._cusum = np.clip(self._cusum + np.where(quality, 1, -1), 0, BAD_AFTER_EPOCHS) * watched
        self._faults = {index: fault for index, fault in self._faults.items() if self._cusum[index]}
        for index in np.flatnonzero(self._cusum == BAD_AFTER_EPOCHS).tolist():
            self._faults[index] = Quality(quality[index])

    def _message(self) -> str:
        if not self._watched:
            return "Every channel is excluded: nothing is being analysed"
        if not self._faults:
            return "The signal does not look like EEG: check that the electrodes touch the skin"
        faults = set(self._faults.values())
        words = " or ".join(FAULT_WORDS[fault] for fault in sorted(faults))
        if len(self._faults) == len(self._watched):
            wrong_unit_fits = faults <= {Quality.FLAT, Quality.OVERRANGE}
            hint = "; if they are on, the amplitude is implausible, so set --unit" if wrong_unit_fits else ""
            return f"No usable channel ({words}): check the electrodes{hint}"
        suspects = suspect_electrodes(
            [self._names[index] for index in self._watched], {self._names[index] for index in self._faults}
        )
        more = len(suspects) - _MOST_NAMES_IN_MESSAGE
        listed = ", ".join(suspects[:_MOST_NAMES_IN_MESSAGE]) + f" and {more} more" * (more > 0)
        return f"Check electrode{'s' * (len(suspects) > 1)} {listed}: {words}"

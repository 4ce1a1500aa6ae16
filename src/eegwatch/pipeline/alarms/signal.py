"""The technical alarms about the signal: `signal_lost` and `bad_signal`."""

import math
from collections.abc import Sequence

import numpy as np

from eegwatch.core.results import Priority, Quality
from eegwatch.pipeline.alarms.registry import AlarmRegistry

LOST_AFTER_S = 2.0
BAD_AFTER_EPOCHS = 4
_MOST_NAMES_IN_MESSAGE = 4


class SignalLossRule:
    """Raises `signal_lost` at the same signal time whether a gap is waited out live or read from a file."""

    def __init__(self, registry: AlarmRegistry) -> None:
        self._registry = registry
        self.last_signal_s = 0.0
        self.returned_s = -math.inf

    @property
    def deadline_s(self) -> float:
        return self.last_signal_s + LOST_AFTER_S

    @property
    def alarming(self) -> bool:
        return self._registry.get("signal_lost") is not None

    def nothing_until(self, time_s: float) -> None:
        if time_s >= self.deadline_s - 1e-9:
            message = "No signal: check the device, its battery and its connection"
            self._registry.raise_once("signal_lost", "medium", self.deadline_s, message)

    def signal_between(self, start_s: float, stop_s: float) -> None:
        if self.alarming:
            self._registry.clear("signal_lost", start_s)
            self.returned_s = start_s
        self.last_signal_s = stop_s


class BadSignalRule:
    """Names channels that stay unusable. Half or more of them make the alarm medium rather than low."""

    def __init__(self, registry: AlarmRegistry, names: Sequence[str]) -> None:
        self._registry = registry
        self._names = names
        self._cusum = np.zeros(len(names), int)
        self._faults: dict[int, Quality] = {}

    def update(self, time_s: float, quality: np.ndarray, *, unreadable: bool) -> None:
        """`unreadable` says that the profile's classifier can make nothing of channels that look sound."""
        if self._cusum.any() or quality.any():
            self._weigh(quality)
        if not self._faults and not unreadable:
            self._registry.clear("bad_signal", time_s)
            return
        priority: Priority = "medium" if unreadable or 2 * len(self._faults) >= len(self._names) else "low"
        channels = tuple(self._names[index] for index in sorted(self._faults))
        alarm = self._registry.get("bad_signal")
        if alarm and (alarm.priority, priority) == ("low", "medium"):
            self._registry.clear("bad_signal", time_s)
        elif alarm and not set(channels) <= set(alarm.channels):
            everything = tuple(dict.fromkeys(alarm.channels + channels))
            self._registry.amend("bad_signal", message=self._message(), channels=everything)
        self._registry.raise_once("bad_signal", priority, time_s, self._message(), channels=channels)

    def _weigh(self, quality: np.ndarray) -> None:
        # Counting up and down, rather than in a row, also catches a contact that comes and goes.
        self._cusum = np.clip(self._cusum + np.where(quality, 1, -1), 0, BAD_AFTER_EPOCHS)
        self._faults = {index: fault for index, fault in self._faults.items() if self._cusum[index]}
        for index in np.flatnonzero(self._cusum == BAD_AFTER_EPOCHS).tolist():
            self._faults[index] = Quality(quality[index])

    def _message(self) -> str:
        if not self._faults:
            return "The signal does not look like EEG: check that the electrodes touch the skin"
        faults = set(self._faults.values())
        if len(self._faults) == len(self._names):
            words = " or ".join(sorted(fault.word for fault in faults))
            wrong_unit_fits = faults <= {Quality.FLAT, Quality.OVERRANGE}
            hint = "; if they are on, the amplitude is implausible, so set --unit" if wrong_unit_fits else ""
            return f"No usable channel ({words}): check the electrodes{hint}"
        listed = [f"{self._names[index]} {fault.word}" for index, fault in sorted(self._faults.items())]
        more = len(listed) - _MOST_NAMES_IN_MESSAGE
        return f"Check electrodes: {', '.join(listed[:_MOST_NAMES_IN_MESSAGE])}" + (f" and {more} more" * (more > 0))

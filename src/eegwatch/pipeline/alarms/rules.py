"""Which alarms each epoch raises and clears under the chosen profile."""

from collections.abc import Callable, Sequence

import numpy as np

from eegwatch.config.settings import Settings
from eegwatch.core.results import Alarm, SeizureState, VigilanceState
from eegwatch.core.timeline import clock_text
from eegwatch.dsp.epochs import EPOCH_S
from eegwatch.pipeline.alarms.registry import AlarmRegistry
from eegwatch.pipeline.alarms.seizures import SeizureRules
from eegwatch.pipeline.alarms.signal import BadSignalRule, SignalLossRule

_FIRST_VIGILANCE_WITHIN_S = 20.0
_VIGILANCE_UNKNOWN_LIMIT_S = 8.0
_POSTICTAL_S = 30.0


class AlarmRules:
    def __init__(
        self,
        settings: Settings,
        on_change: Callable[[Alarm], None] | None,
        moment_text: Callable[[float], str] = clock_text,
    ) -> None:
        self._needs_vigilance = settings.profile == "drowsiness"
        self._kinds = {"drowsy" if self._needs_vigilance else "seizure", *settings.alarms.also}
        self.registry = AlarmRegistry(on_change)
        self.seizures = SeizureRules(self.registry, moment_text, alarming="seizure" in self._kinds)
        self.loss = SignalLossRule(self.registry)
        self._postictal_until_s = 0.0

    def use_channels(self, names: Sequence[str], time_s: float) -> None:
        self._names = names
        self._bad_signal = BadSignalRule(self.registry, names)
        self._vigilance_due_s = time_s + _FIRST_VIGILANCE_WITHIN_S
        self.seizures.interrupt(time_s)

    def stand_by(self, time_s: float, duration_s: float) -> None:
        if duration_s:
            self.seizures.interrupt(time_s)
            self._bad_signal.reset(time_s)
            self.registry.clear("drowsy", time_s)
        self.loss.stand_by(time_s, duration_s)

    def update(
        self, time_s: float, quality: np.ndarray, seizure: SeizureState, vigilance: VigilanceState
    ) -> VigilanceState:
        """Returns the vigilance to report: unknown around a seizure, whose slow waves look like sleep."""
        if self.loss.standing_by:
            self._vigilance_due_s = time_s + _FIRST_VIGILANCE_WITHIN_S
            return VigilanceState(None, "unknown", alerting=False)
        self._update_bad_signal(time_s, quality, vigilance)
        self.seizures.update(time_s, seizure, self._names)
        if seizure.active:
            self._postictal_until_s = time_s + _POSTICTAL_S
        if time_s < self._postictal_until_s:
            # Where a seizure has no alarm of its own, it must not silence the only one there is.
            vigilance = VigilanceState(None, "unknown", alerting=vigilance.alerting and "seizure" not in self._kinds)
        if "drowsy" in self._kinds and vigilance.alerting:
            self.registry.raise_once("drowsy", "high", time_s, "Falling asleep", confidence=vigilance.drowsiness)
        else:
            self.registry.clear("drowsy", time_s)
        return vigilance

    def _update_bad_signal(self, time_s: float, quality: np.ndarray, vigilance: VigilanceState) -> None:
        if self.loss.alarming or time_s < self.loss.returned_s + EPOCH_S + 1:
            # `signal_lost` already says why these epochs are empty.
            self._vigilance_due_s = time_s + _FIRST_VIGILANCE_WITHIN_S
            return
        if vigilance.vigilance != "unknown":
            self._vigilance_due_s = time_s + _VIGILANCE_UNKNOWN_LIMIT_S
        self._bad_signal.update(time_s, quality, unreadable=self._needs_vigilance and time_s >= self._vigilance_due_s)

"""The `seizure` and `status` alarms, and seizure burden."""

from collections.abc import Sequence

from eegwatch.core.results import SeizureState
from eegwatch.pipeline.alarms.registry import AlarmRegistry

STATUS_UNBROKEN_S = 300.0
STATUS_SHARE_OF_HOUR = 0.2
HOUR_S = 3600.0


class SeizureBurden:
    """The last hour's seizures, each from its estimated onset."""

    def __init__(self) -> None:
        self._spans_s: list[tuple[float, float]] = []
        self._ongoing = False

    def update(self, time_s: float, state: SeizureState) -> None:
        if state.active:
            if self._ongoing:
                onset_s = self._spans_s.pop()[0]
            else:
                previous_end_s = self._spans_s[-1][1] if self._spans_s else 0.0
                onset_s = max(time_s if state.onset_s is None else state.onset_s, previous_end_s)
            self._spans_s.append((onset_s, time_s))
        self._ongoing = state.active
        while self._spans_s and self._spans_s[0][1] < time_s - HOUR_S:
            del self._spans_s[0]

    def share(self, time_s: float, period_s: float) -> float:
        """The share of the period before `time_s` spent in seizure. Time before the start counts as none."""
        return sum(max(0.0, end_s - max(onset_s, time_s - period_s)) for onset_s, end_s in self._spans_s) / period_s

    @property
    def unbroken_s(self) -> float:
        return self._spans_s[-1][1] - self._spans_s[-1][0] if self._ongoing else 0.0


def update_seizure_alarm(registry: AlarmRegistry, time_s: float, state: SeizureState, names: Sequence[str]) -> None:
    if not state.active:
        registry.clear("seizure", time_s)
    elif not registry.get("seizure"):
        leaders = tuple(names[index] for index in state.leading_channels)
        # "Possible", since the alarm comes before the 10 s that define a seizure have passed.
        message = "Possible seizure" + (f" in {', '.join(leaders)}" if leaders else "")
        message += f": {state.reason}" if state.reason else ""
        registry.raise_once(
            "seizure", "high", time_s, message, channels=leaders, onset_s=state.onset_s, confidence=state.probability
        )


def update_status_alarm(registry: AlarmRegistry, time_s: float, burden: SeizureBurden) -> None:
    if burden.unbroken_s >= STATUS_UNBROKEN_S:
        registry.raise_once("status", "high", time_s, "Possible status epilepticus: 5 minutes of seizure")
    elif burden.share(time_s, HOUR_S) >= STATUS_SHARE_OF_HOUR:
        registry.raise_once("status", "high", time_s, "Possible status epilepticus: seizures in 20% of the last hour")
    else:
        registry.clear("status", time_s)

"""Alarms as a nurse meets them: which seizures were caught, how late, and how many alarms were false."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from eegwatch.core.results import Alarm
from eegwatch.core.signal import Annotation

EARLY_S = 30.0
"""An alarm raised up to this long before a seizure's onset is not false."""
LATE_S = 60.0
"""An alarm up to this long after a seizure's end still catches it."""
WHOLE_HEAD_CHANNELS = 14
"""False alarms are also given apart for recordings with this many channels, which is what a bedside has."""


@dataclass(frozen=True)
class AlarmScore:
    """Counts that can be added across recordings: ``sum(scores, AlarmScore())``."""

    seizures: int = 0
    delays_s: tuple[float, ...] = ()
    """One for each seizure caught."""
    alarms: int = 0
    false_alarms: int = 0
    duration_s: float = 0.0

    def __add__(self, other: "AlarmScore") -> "AlarmScore":
        return AlarmScore(
            self.seizures + other.seizures,
            self.delays_s + other.delays_s,
            self.alarms + other.alarms,
            self.false_alarms + other.false_alarms,
            self.duration_s + other.duration_s,
        )

    @property
    def caught(self) -> int:
        return len(self.delays_s)

    @property
    def hours(self) -> float:
        return self.duration_s / 3600

    @property
    def sensitivity(self) -> float | None:
        return self.caught / self.seizures if self.seizures else None

    @property
    def median_delay_s(self) -> float | None:
        return median(self.delays_s) if self.delays_s else None

    @property
    def false_alarms_per_day(self) -> float | None:
        return 24 * self.false_alarms / self.hours if self.duration_s else None


def delay_s(seizure: Annotation, alarms: Iterable[Alarm]) -> float | None:
    """How long after the onset a seizure alarm was first active; None if the seizure was missed."""
    last_chance_s = seizure.onset_s + seizure.duration_s + LATE_S
    delays_s = [
        max(alarm.raised_s - seizure.onset_s, 0.0)
        for alarm in alarms
        if alarm.kind == "seizure"
        and alarm.raised_s <= last_chance_s
        and (alarm.raised_s >= seizure.onset_s or end_s(alarm) > seizure.onset_s)
    ]
    return min(delays_s, default=None)


def end_s(alarm: Alarm) -> float:
    return math.inf if alarm.cleared_s is None else alarm.cleared_s


def is_false(alarm: Alarm, seizures: Iterable[Annotation], early_s: float = EARLY_S) -> bool:
    """Judged by when it was raised, so an alarm long before a seizure is false even if it lasts into it."""
    return not any(
        seizure.onset_s - early_s <= alarm.raised_s <= seizure.onset_s + seizure.duration_s + LATE_S
        for seizure in seizures
    )


def score_alarms(seizures: Sequence[Annotation], alarms: Iterable[Alarm], duration_s: float) -> AlarmScore:
    """Score one recording. Alarms of other kinds than ``seizure`` are ignored."""
    raised = [alarm for alarm in alarms if alarm.kind == "seizure"]
    return AlarmScore(
        seizures=len(seizures),
        delays_s=tuple(delay for seizure in seizures if (delay := delay_s(seizure, raised)) is not None),
        alarms=len(raised),
        false_alarms=sum(is_false(alarm, seizures) for alarm in raised),
        duration_s=duration_s,
    )

"""Vigilance against sleep stages: agreement, sleep onsets caught, and false alerts."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.results import Alarm
from eegwatch.core.signal import Annotation
from eegwatch.scoring.alarms import end_s

STAGE_EPOCH_S = 30
WAKE_BEFORE_ONSET_S = 120
SLEEP_AFTER_ONSET_S = 60
NEAR_SLEEP_S = 120
"""An alert this close to any sleep may be an early warning or a late end, so it is not counted as false."""

LIGHT_SLEEP = ("N1", "N2")
SLEEP = (*LIGHT_SLEEP, "N3", "R")
SLEEPY = ("drowsy", "asleep")


@dataclass(frozen=True)
class VigilanceScore:
    """Counts that can be added across recordings. The first four are 30 s epochs, by stage and by verdict."""

    wake_as_wake: int = 0
    wake_as_sleep: int = 0
    sleep_as_wake: int = 0
    sleep_as_sleep: int = 0
    onsets: int = 0
    delays_s: tuple[float, ...] = ()
    """One for each onset caught."""
    false_alerts: int = 0
    awake_s: float = 0.0
    """Wake that is not near sleep: the time in which an alert would be false."""
    n1_as_wake: int = 0
    n1_as_sleep: int = 0
    """These two are the part of `sleep_as_wake` and `sleep_as_sleep` that is N1."""

    def __add__(self, other: "VigilanceScore") -> "VigilanceScore":
        return VigilanceScore(*(own + theirs for own, theirs in zip(astuple(self), astuple(other), strict=True)))

    @property
    def kappa(self) -> float | None:
        """Cohen's kappa for W against N1 and N2; None unless both were scored."""
        wake, sleep = self.wake_as_wake + self.wake_as_sleep, self.sleep_as_wake + self.sleep_as_sleep
        if not wake or not sleep:
            return None
        called_sleep = self.wake_as_sleep + self.sleep_as_sleep
        errors_by_chance = (wake * called_sleep + sleep * (wake + sleep - called_sleep)) / (wake + sleep)
        return 1 - (self.wake_as_sleep + self.sleep_as_wake) / errors_by_chance

    @property
    def n1_sensitivity(self) -> float | None:
        """The share of N1 that was read as sleep."""
        return _share(self.n1_as_sleep, self.n1_as_wake)

    @property
    def n2_sensitivity(self) -> float | None:
        return _share(self.sleep_as_sleep - self.n1_as_sleep, self.sleep_as_wake - self.n1_as_wake)

    @property
    def onsets_caught(self) -> int:
        return len(self.delays_s)

    @property
    def median_delay_s(self) -> float | None:
        return median(self.delays_s) if self.delays_s else None

    @property
    def false_alerts_per_hour(self) -> float | None:
        return 3600 * self.false_alerts / self.awake_s if self.awake_s else None

    def as_dict(self) -> dict[str, Any]:
        return {
            "kappa": self.kappa,
            "wake_as_wake": self.wake_as_wake,
            "wake_as_sleep": self.wake_as_sleep,
            "sleep_as_wake": self.sleep_as_wake,
            "sleep_as_sleep": self.sleep_as_sleep,
            "n1_sensitivity": self.n1_sensitivity,
            "n2_sensitivity": self.n2_sensitivity,
            "onsets": self.onsets,
            "onsets_caught": self.onsets_caught,
            "median_delay_s": self.median_delay_s,
            "false_alerts": self.false_alerts,
            "awake_s": self.awake_s,
            "false_alerts_per_hour": self.false_alerts_per_hour,
        }


def _share(found: int, missed: int) -> float | None:
    return found / (found + missed) if found + missed else None


def stage_by_second(stages: Iterable[Annotation], n_seconds: int) -> NDArray[np.str_]:
    """Item i is the stage from second i to second i + 1, or ``?``."""
    seconds = np.full(n_seconds, "?", "U2")
    for stage in stages:
        seconds[max(round(stage.onset_s), 0) : max(round(stage.onset_s + stage.duration_s), 0)] = stage.text
    return seconds


def sleep_onsets_s(seconds: NDArray[np.str_]) -> list[int]:
    awake, asleep = seconds == "W", np.isin(seconds, SLEEP)
    return [
        second
        for second in (np.flatnonzero(awake[:-1] & asleep[1:]) + 1).tolist()
        if awake[max(second - WAKE_BEFORE_ONSET_S, 0) : second].sum() == WAKE_BEFORE_ONSET_S
        and asleep[second : second + SLEEP_AFTER_ONSET_S].sum() == SLEEP_AFTER_ONSET_S
    ]


def _agreement(seconds: NDArray[np.str_], verdicts: dict[int, str]) -> Counter[tuple[str, bool]]:
    """Each whole epoch has the stage that fills most of it, and the verdict at its end. Unknown is not sleepy."""
    counts = Counter[tuple[str, bool]]()
    for last in range(STAGE_EPOCH_S, len(seconds) + 1, STAGE_EPOCH_S):
        names, lengths = np.unique(seconds[last - STAGE_EPOCH_S : last], return_counts=True)
        counts[str(names[lengths.argmax()]), verdicts.get(last) in SLEEPY] += 1
    return counts


def _delay_s(onset_s: int, alerts: Sequence[Alarm]) -> float | None:
    in_time = (alert for alert in alerts if alert.raised_s <= onset_s + SLEEP_AFTER_ONSET_S and end_s(alert) > onset_s)
    return min((max(alert.raised_s - onset_s, 0.0) for alert in in_time), default=None)


def _plainly_awake(seconds: NDArray[np.str_]) -> NDArray[np.bool_]:
    slept_s = np.cumsum(np.pad(np.isin(seconds, SLEEP), (NEAR_SLEEP_S + 1, NEAR_SLEEP_S)))
    return np.asarray((seconds == "W") & (slept_s[2 * NEAR_SLEEP_S + 1 :] == slept_s[: len(seconds)]))


def score_vigilance(
    stages: Sequence[Annotation], times_s: Sequence[float], vigilance: Sequence[str], alerts: Iterable[Alarm]
) -> VigilanceScore:
    """Score one recording, up to its last result. Alarms of other kinds than ``drowsy`` are ignored."""
    verdicts = {round(time_s): verdict for time_s, verdict in zip(times_s, vigilance, strict=True)}
    staged_s = math.ceil(max((stage.onset_s + stage.duration_s for stage in stages), default=0))
    seconds = stage_by_second(stages, max(min(max(verdicts, default=0), staged_s), 0))
    drowsy = [alert for alert in alerts if alert.kind == "drowsy"]
    onsets_s, awake = sleep_onsets_s(seconds), _plainly_awake(seconds)
    epochs = _agreement(seconds, verdicts)
    return VigilanceScore(
        epochs["W", False],
        epochs["W", True],
        sum(epochs[stage, False] for stage in LIGHT_SLEEP),
        sum(epochs[stage, True] for stage in LIGHT_SLEEP),
        onsets=len(onsets_s),
        delays_s=tuple(delay for onset_s in onsets_s if (delay := _delay_s(onset_s, drowsy)) is not None),
        false_alerts=sum(
            bool(awake[math.ceil(alert.raised_s) - 1]) for alert in drowsy if 0 < alert.raised_s <= len(awake)
        ),
        awake_s=float(awake.sum()),
        n1_as_wake=epochs["N1", False],
        n1_as_sleep=epochs["N1", True],
    )

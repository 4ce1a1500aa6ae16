"""Scoring recordings against their stages: by the student, as recorded or through another device, or by the teacher."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegwatch.classifiers.vigilance import VigilanceModel
from eegwatch.classifiers.vigilance.channels import WatchList
from eegwatch.config.settings import Settings
from eegwatch.core.results import Alarm, VigilanceState
from eegwatch.datasets import Entry
from eegwatch.dsp.epochs import EPOCH_S, EpochStream
from eegwatch.scoring.vigilance import SLEEPY, STAGE_EPOCH_S, VigilanceScore, score_vigilance, stage_by_second
from eegwatch.training.vigilance.corpus import stages_of
from eegwatch.training.vigilance.signals import Signal
from eegwatch.training.vigilance.teacher import Teacher

DEVICES: dict[str, Callable[[Signal], Signal]] = {
    "low_pass_25_hz": lambda signal: signal.low_passed(25, 2),
    "noise_0.4_uv_per_root_hz": lambda signal: signal.noisy(0.4),
    "rate_64_hz": lambda signal: signal.resampled(64),
}


@dataclass(frozen=True)
class Outcome:
    entry: Entry
    score: VigilanceScore
    seconds: Counter[tuple[str, str]]
    """How often each stage was given each verdict."""


def _alerts(states: Mapping[int, VigilanceState]) -> list[Alarm]:
    times_s = [*map(float, states), None]
    changes = np.flatnonzero(np.diff([False, *(state.alerting for state in states.values()), False])).reshape(-1, 2)
    return [
        Alarm(f"drowsy-{number}", "drowsy", "high", times_s[start] or 0.0, "", times_s[stop])
        for number, (start, stop) in enumerate(changes.tolist())
    ]


def outcome_of(entry: Entry, states: Mapping[int, VigilanceState]) -> Outcome:
    last_s = max(states, default=0)
    stages, verdicts = stages_of(entry, last_s), [str(state.vigilance) for state in states.values()]
    by_second = stage_by_second(stages, last_s).tolist()
    seconds = Counter(zip((by_second[time_s - 1] for time_s in states), verdicts, strict=True))
    return Outcome(entry, score_vigilance(stages, list(states), verdicts, _alerts(states)), seconds)


def score_student(entry: Entry, model: VigilanceModel, device: str | None = None) -> Outcome:
    signal = Signal.read(entry.path)
    return outcome_of(entry, (DEVICES[device](signal) if device else signal).track(model))


def score_teacher(entry: Entry, teacher: Teacher) -> Outcome:
    """Its verdict on each 30 s epoch of the channels that the student watches. It raises no alerts."""
    signal = Signal.read(entry.path)
    stream = EpochStream(signal.info, Settings())
    watched = WatchList(stream.montage.names).channels
    # Every other epoch, laid end to end, is the whole filtered signal.
    halves = [batch.signal_uv[batch.end_s % EPOCH_S == 0][:, watched] for batch in signal.epochs(stream)]
    pieces, per_window = np.concatenate(halves), STAGE_EPOCH_S // EPOCH_S
    states = {}
    for last in range(per_window, len(pieces) + 1, per_window):
        asleep = teacher(np.hstack(list(pieces[last - per_window : last]))).mean() > 0
        states[last * EPOCH_S] = VigilanceState(None, "asleep" if asleep else "alert", alerting=False)
    return outcome_of(entry, states)


def _total(outcomes: Iterable[Outcome]) -> VigilanceScore:
    return sum((outcome.score for outcome in outcomes), VigilanceScore())


def _summary(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    seconds = sum((outcome.seconds for outcome in outcomes), Counter[tuple[str, str]]())
    awake = {verdict: count for (stage, verdict), count in seconds.items() if stage == "W"}
    unknown = sum(count for (_, verdict), count in seconds.items() if verdict == "unknown")
    return _total(outcomes).as_dict() | {
        "wake_read_as_sleep": sum(awake.get(verdict, 0) for verdict in SLEEPY) / sum(awake.values()) if awake else None,
        "unknown": unknown / seconds.total() if seconds else None,
    }


def headline(outcomes: Sequence[Outcome], active: Collection[str]) -> dict[str, Any]:
    """Agreement and onsets where there is light sleep; false alerts in the `active` sets, or else in all wake."""
    sleep = _total(outcome for outcome in outcomes if outcome.score.sleep_as_wake + outcome.score.sleep_as_sleep)
    wake = _total([outcome for outcome in outcomes if outcome.entry.set in active] or outcomes).as_dict()
    return sleep.as_dict() | {key: wake[key] for key in ("false_alerts", "awake_s", "false_alerts_per_hour")}


def grouped(outcomes: Sequence[Outcome], field: str) -> dict[str, Any]:
    """The figures of each ``set`` or ``subject``."""
    names = sorted({getattr(outcome.entry, field) for outcome in outcomes})
    return {name: _summary([each for each in outcomes if getattr(each.entry, field) == name]) for name in names}


def seconds_by_stage(outcomes: Iterable[Outcome]) -> dict[str, dict[str, int]]:
    """How long each verdict was given in each set and stage."""
    counts: dict[str, Counter[str]] = {}
    for outcome in outcomes:
        for (stage, verdict), count in outcome.seconds.items():
            counts.setdefault(f"{outcome.entry.set} {stage}", Counter())[verdict] += count
    return {key: dict(sorted(counts[key].items())) for key in sorted(counts)}

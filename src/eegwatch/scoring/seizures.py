"""The seizure figures of a group of recordings: alarms, SzCORE, PI and QV, each with its interval."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegwatch.core.results import Alarm
from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.scoring import intervals
from eegwatch.scoring.alarms import AlarmScore, score_alarms
from eegwatch.scoring.intervals import estimate, ratio, with_intervals
from eegwatch.scoring.paper_measures import performance_index, quality_value
from eegwatch.scoring.szcore import Counts, szcore_counts

_DAY_S = 86_400


@dataclass(frozen=True)
class SeizureScore:
    """One recording's counts."""

    subject: str
    alarms: AlarmScore
    event: Counts
    sample: Counts


def score_seizures(
    subject: str,
    seizures: Sequence[Annotation],
    alarms: Sequence[Alarm],
    detected: Sequence[Annotation],
    duration_s: float,
) -> SeizureScore:
    counts = szcore_counts(seizures, detected, duration_s)
    return SeizureScore(subject, score_alarms(seizures, alarms, duration_s), *counts)


def score_always_on(subject: str, seizures: Sequence[Annotation], duration_s: float) -> SeizureScore:
    """What an alarm that never stops would score: the figure that any detector has to beat."""
    alarm = Alarm("always-on", "seizure", "high", 0.0, "")
    return score_seizures(subject, seizures, [alarm], [Annotation(0.0, "sz", duration_s)], duration_s)


class _Group:
    """Recordings gathered into the units that are resampled: subjects, or one subject's recordings."""

    def __init__(self, scores: Sequence[SeizureScore], resample: bool) -> None:
        self.scores = scores
        subjects, units = np.unique([score.subject for score in scores], return_inverse=True)
        self.has_many_subjects = len(subjects) > 1
        self.units = units if self.has_many_subjects else np.arange(len(scores))
        self.weights = intervals.resampling_weights(int(self.units.max()) + 1)[: None if resample else 1]
        self.days = self.by_unit([score.alarms.duration_s / _DAY_S for score in scores])

    def by_unit(self, values: Sequence[float]) -> FloatArray:
        return np.bincount(self.units, values).astype(float)

    def totals(self, values: Sequence[float]) -> FloatArray:
        return self.weights @ self.by_unit(values)


def summarise_seizures(scores: Sequence[SeizureScore], *, resample: bool = True) -> dict[str, Any]:
    group = _Group(scores, resample)
    return {
        "alarms": _alarm_figures(group),
        "szcore_event": _szcore_figures(group, [score.event for score in scores]),
        "szcore_sample": _szcore_figures(group, [score.sample for score in scores]),
        "paper": _paper_figures(group),
    }


def _alarm_figures(group: _Group) -> dict[str, object]:
    scores = [score.alarms for score in group.scores]
    total = sum(scores, AlarmScore())
    sensitivity = ratio(group.totals([s.caught for s in scores]), group.totals([s.seizures for s in scores]))
    rate = ratio(group.totals([score.false_alarms for score in scores]), group.weights @ group.days)
    owners = np.repeat(group.units, [score.caught for score in scores])
    drawn_s = (np.repeat(total.delays_s, row[owners].astype(int)) for row in group.weights)
    medians_s = np.array([np.median(delays_s) if len(delays_s) else np.nan for delays_s in drawn_s])
    estimates = {
        "sensitivity": estimate(sensitivity, intervals.proportion_interval(total.caught, total.seizures)),
        "false_alarms_per_day": estimate(rate, intervals.rate_interval(total.false_alarms, total.hours / 24)),
        "median_delay_s": estimate(medians_s, intervals.median_interval(total.delays_s)),
    }
    counts = {"seizures": total.seizures, "caught": total.caught, "raised": total.alarms}
    return {**counts, "false_alarms": total.false_alarms, **with_intervals(estimates)}


def _szcore_measures(reference: FloatArray, hits: FloatArray, false: FloatArray, days: FloatArray) -> dict[str, Any]:
    return {
        "sensitivity": ratio(hits, reference),
        "precision": ratio(hits, hits + false),
        "f1": ratio(2 * hits, hits + false + reference),
        "false_per_day": ratio(false, days),
    }


def _szcore_figures(group: _Group, counts: Sequence[Counts]) -> dict[str, object]:
    """SzCORE adds counts within a subject, then averages over the subjects for whom a measure is defined."""
    columns = [*map(group.by_unit, zip(*counts, strict=True)), group.days]
    pooled = measures = _szcore_measures(*(group.weights @ column for column in columns))
    if group.has_many_subjects:
        measures = {
            name: ratio(group.weights @ np.nan_to_num(values), group.weights @ np.isfinite(values))
            for name, values in _szcore_measures(*columns).items()
        }
    return {
        **{name: int(column.sum()) for name, column in zip(Counts._fields, columns, strict=False)},
        **with_intervals({name: estimate(values) for name, values in measures.items()}),
        "pooled": {name: estimate(values)[0] for name, values in pooled.items()},
    }


def _paper_figures(group: _Group) -> dict[str, object]:
    """By seizures and alarms, with a recording as the paper's set. By seconds, background would hide every miss."""
    scores = [score.alarms for score in group.scores]
    rows = [(score.seizures, score.caught, score.false_alarms, sum(score.delays_s), 1) for score in scores]
    indices, values = [], []
    for seizures, caught, false, delays_s, recordings in np.column_stack([*map(group.totals, zip(*rows, strict=True))]):
        indices.append(performance_index(caught, seizures - caught, false))
        share = caught / max(seizures, 1)
        values.append(
            quality_value(share, 1 - share, false / recordings, delays_s / max(caught, 1)) if seizures else None
        )
    return with_intervals(
        {"performance_index": estimate(np.array(indices, float)), "quality_value": estimate(np.array(values, float))}
    )

"""The drowsiness figures of a group of recordings, each with its interval."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal import FloatArray
from eegwatch.scoring import intervals
from eegwatch.scoring.intervals import estimate, with_intervals
from eegwatch.scoring.vigilance import VigilanceScore

_AGREEMENT = ("wake_as_wake", "wake_as_sleep", "sleep_as_wake", "sleep_as_sleep")


def summarise_drowsiness(scores: Sequence[tuple[str, VigilanceScore]], *, with_alerts: bool) -> dict[str, object]:
    """`scores` holds each recording's subject and score. Alerts exist only in the drowsiness profile."""
    by_subject: dict[str, VigilanceScore] = {}
    for subject, score in scores:
        by_subject[subject] = by_subject.get(subject, VigilanceScore()) + score
    total = sum(by_subject.values(), VigilanceScore())
    agreement = _agreement(scores)
    estimates = {"kappa": estimate(_resampled_kappa(agreement))}
    counts: dict[str, object] = dict(zip(_AGREEMENT, agreement.sum(axis=0).tolist(), strict=True))
    if with_alerts:
        weights = intervals.resampling_weights(len(by_subject))
        false, awake_s = (weights @ [(score.false_alerts, score.awake_s) for score in by_subject.values()]).T
        counts |= {name: getattr(total, name) for name in ("onsets", "onsets_caught", "false_alerts", "awake_s")}
        estimates |= {
            "sensitivity": (
                total.onsets_caught / total.onsets if total.onsets else None,
                intervals.proportion_interval(total.onsets_caught, total.onsets),
            ),
            "median_delay_s": (total.median_delay_s, intervals.median_interval(total.delays_s)),
            "false_alerts_per_hour": estimate(
                intervals.ratio(3600 * false, awake_s),
                intervals.rate_interval(total.false_alerts, total.awake_s / 3600),
            ),
        }
    return {**counts, **with_intervals(estimates)}


def _agreement(scores: Sequence[tuple[str, VigilanceScore]]) -> NDArray[np.int64]:
    """Subjects by `_AGREEMENT`. Recordings without N1 or N2 are left out: hours of plain wake would inflate kappa."""
    rows: dict[str, NDArray[np.int64]] = {}
    for subject, score in scores:
        if score.sleep_as_wake + score.sleep_as_sleep:
            rows[subject] = rows.get(subject, 0) + np.array([getattr(score, name) for name in _AGREEMENT], np.int64)
    return np.array(list(rows.values())) if rows else np.zeros((1, len(_AGREEMENT)), np.int64)


def _resampled_kappa(agreement: NDArray[np.int64]) -> FloatArray:
    tables = intervals.resampling_weights(len(agreement)) @ agreement
    return np.array([VigilanceScore(*table).kappa for table in tables.tolist()], float)

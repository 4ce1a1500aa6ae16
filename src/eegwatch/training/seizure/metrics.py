"""The numbers of the model card."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from eegwatch.scoring.alarms import WHOLE_HEAD_CHANNELS, AlarmScore, delay_s, is_false
from eegwatch.scoring.intervals import proportion_interval
from eegwatch.training.seizure.labels import label_epochs
from eegwatch.training.seizure.prediction import Prediction
from eegwatch.training.seizure.validation import Validation

_CURVE_SHIFTS = np.arange(-2.5, 2.6, 0.25)


def summarise(validation: Validation, sensitivity: str = "normal", shift: float = 0.0) -> dict[str, Any]:
    """Each recording is scored at its own person's threshold, raised by `shift`."""
    scores = []
    for each in validation.predictions:
        trigger = validation.triggers[each.cache.entry.subject][sensitivity]
        scores.append((each.cache, each.score(replace(trigger, threshold=trigger.threshold + shift))))
    postictal = [score for cache, score in scores if cache.entry.postictal]
    counted = [
        (len(cache.channels) >= WHOLE_HEAD_CHANNELS, score) for cache, score in scores if not cache.entry.postictal
    ]
    total = sum((score for _, score in counted), AlarmScore())
    return {
        **_counts(total),
        "sensitivity_interval": proportion_interval(total.caught, total.seizures),
        "repeated_alarms": sum(max(0, score.alarms - score.false_alarms - score.caught) for _, score in counted),
        "postictal_recordings": len(postictal),
        "postictal_alarms": sum(score.alarms for score in postictal),
        "whole_head": _counts(sum((score for whole, score in counted if whole), AlarmScore())),
        "few_channels": _counts(sum((score for whole, score in counted if not whole), AlarmScore())),
    }


def _counts(score: AlarmScore) -> dict[str, Any]:
    return {
        "seizures": score.seizures,
        "caught": score.caught,
        "median_delay_s": score.median_delay_s,
        "false_alarms": score.false_alarms,
        "hours": round(score.hours, 2),
    }


def curve(validation: Validation) -> list[dict[str, Any]]:
    """The figures as every fold's normal threshold is moved by the same amount."""
    return [{"shift": shift, **summarise(validation, shift=shift)} for shift in _CURVE_SHIFTS.tolist()]


def by_group(validation: Validation, field: str) -> dict[str, Any]:
    """`field` is ``set`` or ``subject``."""
    groups: defaultdict[str, list[Prediction]] = defaultdict(list)
    for each in validation.predictions:
        groups[getattr(each.cache.entry, field)].append(each)
    rows = {name: summarise(replace(validation, predictions=groups[name])) for name in sorted(groups)}
    return {
        name: {key: value for key, value in row.items() if not isinstance(value, dict)} for name, row in rows.items()
    }


def errors(validation: Validation) -> dict[str, list[str]]:
    """At normal sensitivity. An early alarm comes shortly before a marked onset and so does not count as false."""
    found: dict[str, list[str]] = {"missed": [], "false": [], "early": []}
    for each in sorted(validation.predictions, key=lambda each: each.cache.entry.path):
        entry = each.cache.entry
        if entry.postictal:
            continue
        name, alarms = f"{entry.set}/{entry.path.name}", each.alarms(validation.triggers[entry.subject]["normal"])
        found["missed"] += [f"{name} at {s.onset_s:g} s" for s in entry.seizures if delay_s(s, alarms) is None]
        for alarm in alarms:
            if is_false(alarm, entry.seizures):
                found["false"].append(f"{name} at {alarm.raised_s:g} s")
            elif alarm.raised_s < min(entry.seizures, key=lambda s: abs(s.onset_s - alarm.raised_s)).onset_s:
                found["early"].append(f"{name} at {alarm.raised_s:g} s")
    return found


def patient_auc(validation: Validation) -> float | None:
    """The area under the ROC curve for the epochs of people with seizures, where telling sets apart helps least."""
    from sklearn.metrics import roc_auc_score

    patients = {each.cache.entry.subject for each in validation.predictions if each.cache.entry.seizures}
    labels, log_odds = [], []
    for each in validation.predictions:
        if each.cache.entry.subject in patients:
            is_seizure, weights = label_epochs(each.cache)
            labels.append(is_seizure[weights > 0])
            log_odds.append(each.log_odds[weights > 0])
    truth = np.concatenate(labels)
    return None if truth.all() else round(float(roc_auc_score(truth, np.concatenate(log_odds))), 3)

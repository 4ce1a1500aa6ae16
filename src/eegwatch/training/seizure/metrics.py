"""The numbers of the model card."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegwatch.scoring.alarms import AlarmScore, delay_s, is_false
from eegwatch.scoring.intervals import proportion_interval
from eegwatch.training.seizure.labels import label_epochs
from eegwatch.training.seizure.prediction import Judged
from eegwatch.training.seizure.validation import Validation


def summarise(judged: Sequence[Judged], validation: Validation, sensitivity: str = "normal") -> dict[str, Any]:
    """Each recording is scored with the trigger of its own fold."""
    scores = [(each, each.score(validation.model_for(each.trace.entry).triggers[sensitivity])) for each in judged]
    total = sum((score for each, score in scores if not each.trace.entry.postictal), AlarmScore())
    postictal = [score for each, score in scores if each.trace.entry.postictal]
    return {
        "seizures": total.seizures,
        "caught": total.caught,
        "sensitivity_interval": proportion_interval(total.caught, total.seizures),
        "median_delay_s": total.median_delay_s,
        "false_alarms": total.false_alarms,
        "repeated_alarms": sum(max(0, score.alarms - score.false_alarms - score.caught) for _, score in scores),
        "hours": round(total.hours, 2),
        "postictal_recordings": len(postictal),
        "postictal_alarms": sum(score.alarms for score in postictal),
    }


def by_group(validation: Validation, field: str) -> dict[str, Any]:
    """`field` is ``set`` or ``subject``."""
    groups = defaultdict(list)
    for each in validation.judged:
        groups[getattr(each.trace.entry, field)].append(each)
    return {name: summarise(groups[name], validation) for name in sorted(groups)}


def errors(validation: Validation) -> dict[str, list[str]]:
    """At normal sensitivity. An early alarm comes shortly before a marked onset and so does not count as false."""
    found: dict[str, list[str]] = {"missed": [], "false": [], "early": []}
    for each in sorted(validation.judged, key=lambda each: each.trace.entry.path):
        entry = each.trace.entry
        if entry.postictal:
            continue
        name, alarms = f"{entry.set}/{entry.path.name}", each.alarms(validation.model_for(entry).triggers["normal"])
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

    patients = {each.trace.entry.subject for each in validation.judged if each.trace.entry.seizures}
    labels, log_odds = [], []
    for each in validation.judged:
        if each.trace.entry.subject in patients:
            is_seizure, weights = label_epochs(each.trace)
            labels.append(is_seizure[weights > 0])
            log_odds.append(each.log_odds[weights > 0])
    truth = np.concatenate(labels)
    return None if truth.all() else round(float(roc_auc_score(truth, np.concatenate(log_odds))), 3)

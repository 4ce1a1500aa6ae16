"""Testing a calibration on seizures that came after all that it was trained on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from eegwatch.calibration.fitting import fit_patient
from eegwatch.calibration.observation import Observation
from eegwatch.calibration.timeline import END, Moment, between, cuts_between_seizures
from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.classifiers.seizure.cusum import find_alarms
from eegwatch.core.results import Alarm
from eegwatch.scoring.alarms import AlarmScore, is_false, score_alarms

_MOST_FITS = 12
_WORTHWHILE_GAIN_S = 1.0


@dataclass(frozen=True)
class Comparison:
    general: AlarmScore = field(default_factory=AlarmScore)
    patient: AlarmScore = field(default_factory=AlarmScore)

    def __add__(self, other: "Comparison") -> "Comparison":
        return Comparison(self.general + other.general, self.patient + other.patient)

    @property
    def better(self) -> bool:
        """No more misses and no more false alarms; and fewer of one, or else alarms a second sooner on average."""
        caught = self.patient.caught - self.general.caught
        spared = self.general.false_alarms - self.patient.false_alarms
        if caught or spared:
            return caught >= 0 and spared >= 0
        return bool(self.patient.caught) and (
            fmean(self.general.delays_s) - fmean(self.patient.delays_s) >= _WORTHWHILE_GAIN_S
        )


def check_on_later_seizures(
    observations: Sequence[Observation], general: SeizureModel, sensitivity: str = "normal"
) -> Comparison | None:
    """Each stretch from one cut to the next is judged by a model trained on all before it. None if there is no cut."""
    if not (cuts := cuts_between_seizures(observations)):
        return None
    cuts = cuts[:: -(-len(cuts) // _MOST_FITS)]
    corrected = [seen.log_odds.copy() for seen in observations]
    for start, stop in pairwise([*cuts, END]):
        model = fit_patient(observations, general, until=start)
        for seen, log_odds, rows in zip(observations, corrected, between(observations, start, stop), strict=True):
            log_odds[rows] += model.correction(seen.patterns[rows].astype(np.float64))
    comparison, trigger = Comparison(), general.triggers[sensitivity]
    for index in range(cuts[0].recording, len(observations)):
        seen, from_s = observations[index], max(cuts[0], Moment(index, 0.0)).time_s
        both = (find_alarms(odds, seen.end_s, trigger, seen.discount) for odds in (seen.log_odds, corrected[index]))
        comparison += Comparison(*(_score(seen, alarms, from_s) for alarms in both))
    return comparison


def _score(seen: Observation, alarms: list[Alarm], from_s: float) -> AlarmScore:
    """An alarm is not false beside a seizure that was trained on, nor where nobody gave a verdict."""
    case = seen.case
    later = [seizure for seizure in case.seizures if seizure.onset_s >= from_s]
    false = sum(alarm.raised_s > from_s and is_false(alarm, (*case.seizures, *case.unjudged)) for alarm in alarms)
    return replace(score_alarms(later, alarms, seen.duration_s - from_s), false_alarms=false)

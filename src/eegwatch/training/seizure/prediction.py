"""From cached features to alarms, by the same code as a live run, and the choice of thresholds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.classifiers.seizure.cusum import CusumSettings, find_alarms
from eegwatch.classifiers.seizure.head import Blend
from eegwatch.classifiers.seizure.scorer import SeizureScorer
from eegwatch.core.results import Alarm
from eegwatch.core.signal import FloatArray
from eegwatch.scoring.alarms import AlarmScore, is_false, score_alarms
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.labels import DOUBT_BEFORE_S

FALSE_ALARMS_A_DAY = {"low": 1.2, "normal": 4.0, "high": 12.0}
"""What each sensitivity allows in the inner folds, whose models have fewer people to learn from and so err more."""
CUSUM = CusumSettings(0.0, needed=4.0, largest_step=1.0)
_BLENDS = [Blend(weights, penalty) for weights in ((0.5, 0.25, 0.25), (0.7, 0.15, 0.15)) for penalty in (1.5, 3.0)]
_THRESHOLD_STEP = 0.1
# A small corpus has too little background to set a threshold by.
_LOWEST_THRESHOLD = {"low": -1.0, "normal": -1.5, "high": -2.5}
_LEAST_SPACING = 0.5
_FEWEST_FOR_A_LINE, _MOST_FOR_A_LINE = 2, 30


@dataclass(frozen=True, eq=False)
class Prediction:
    cache: FeatureCache
    log_odds: FloatArray
    votes: FloatArray
    """Epochs by the parts of the model."""
    discount: FloatArray | None = None

    def alarms(self, trigger: CusumSettings) -> list[Alarm]:
        return find_alarms(self.log_odds, self.cache.end_s, trigger, self.discount)

    def score(self, trigger: CusumSettings) -> AlarmScore:
        return score_alarms(self.cache.entry.seizures, self.alarms(trigger), self.cache.duration_s)

    def unfounded_alarms(self, trigger: CusumSettings) -> int:
        """Stricter than the score, which forgives the 30 s before an onset, and so much of the patients' background."""
        return sum(is_false(alarm, self.cache.entry.seizures, DOUBT_BEFORE_S) for alarm in self.alarms(trigger))

    def blended(self, blend: Blend) -> "Prediction":
        return replace(self, log_odds=blend.join(self.votes, self.cache.n_usable))


def predict(cache: FeatureCache, model: SeizureModel, heeded: NDArray[np.bool_] | None = None) -> Prediction:
    scorer, parts = SeizureScorer(model, cache.scalp), []
    for block in cache.blocks(heeded):
        scores = scorer.score(block.measures, block.risks(model.fuzzy), block.usable)
        parts.append((scores.log_odds, scores.votes, scores.discount))
    return Prediction(cache, *map(np.concatenate, zip(*parts, strict=True)))


def choose_blend(predictions: Sequence[Prediction]) -> Blend:
    """The one that catches most seizures, added up over the sensitivities."""

    def caught(blend: Blend) -> int:
        blended = [each.blended(blend) for each in predictions]
        ictal = [each for each in blended if each.cache.entry.seizures]
        return sum(each.score(trigger).caught for trigger in choose_triggers(blended).values() for each in ictal)

    return max(_BLENDS, key=caught)


def choose_triggers(predictions: Iterable[Prediction]) -> dict[str, CusumSettings]:
    """For each sensitivity, the threshold at which its rate of false alarms is to be expected."""
    counted = [each for each in predictions if not each.cache.entry.postictal]
    days = sum(each.cache.duration_s for each in counted) / 86_400
    most = max(_MOST_FOR_A_LINE, 2 * days * max(FALSE_ALARMS_A_DAY.values()))
    thresholds, counts = _false_alarm_curve(counted, most)
    triggers, least = {}, -np.inf
    for name, allowed in reversed(FALSE_ALARMS_A_DAY.items()):
        threshold = max(_threshold_for(allowed * days, thresholds, counts), _LOWEST_THRESHOLD[name], least)
        triggers[name], least = replace(CUSUM, threshold=round(threshold, 2)), threshold + _LEAST_SPACING
    return dict(reversed(triggers.items()))


def _false_alarm_curve(predictions: Sequence[Prediction], most: float) -> tuple[FloatArray, FloatArray]:
    """Falling thresholds and their false alarms, until there are `most`."""
    peaks = [float(np.nanmax(each.log_odds, initial=0)) for each in predictions]
    thresholds, counts = np.arange(max(peaks, default=0), min(_LOWEST_THRESHOLD.values()), -_THRESHOLD_STEP), [0]
    for threshold in thresholds[1:].tolist():
        reaching = (each for each, peak in zip(predictions, peaks, strict=True) if peak > threshold)
        counts.append(
            max(counts[-1], sum(each.unfounded_alarms(replace(CUSUM, threshold=threshold)) for each in reaching))
        )
        if counts[-1] >= most:
            break
    return thresholds[: len(counts)], np.array(counts, float)


def _threshold_for(allowed: float, thresholds: FloatArray, counts: FloatArray) -> float:
    """False alarms fall about exponentially with the threshold, and that line is steadier than the last few of them."""
    seen = counts >= _FEWEST_FOR_A_LINE
    if len(set(counts[seen])) < 4:
        return float(thresholds[counts <= allowed][-1])
    slope, intercept = np.polyfit(thresholds[seen], np.log(counts[seen]), 1, w=np.sqrt(counts[seen]))
    return float(min(thresholds[0], (np.log(allowed) - intercept) / slope))

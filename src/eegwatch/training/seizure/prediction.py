"""From traces to alarms and scores, by the same network and evidence code as a live run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.classifiers.seizure.channel_scorer import ChannelScorer
from eegwatch.classifiers.seizure.cusum import Cusum, CusumSettings
from eegwatch.core.results import Alarm
from eegwatch.core.signal import FloatArray
from eegwatch.scoring.alarms import AlarmScore, is_false, score_alarms
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.labels import DOUBT_BEFORE_S

FALSE_ALARMS_A_DAY = {"low": 1.0, "normal": 3.0, "high": 9.0}
"""What each sensitivity allows on people whom the network has not seen."""
_THRESHOLD_STEP = 0.05
# A small corpus has too little background to set a threshold by.
_LOWEST_THRESHOLD = {"low": 0.5, "normal": 0.0, "high": -0.5}


@dataclass(frozen=True, eq=False)
class Judged:
    trace: FeatureCache
    log_odds: FloatArray

    def alarms(self, trigger: CusumSettings) -> list[Alarm]:
        evidence, end_s = Cusum(trigger), self.trace.end_s
        alarms: list[Alarm] = []
        epoch = 0
        # While there is no evidence, an epoch under the threshold changes nothing and can be passed over.
        for start in np.flatnonzero(self.log_odds > trigger.threshold).tolist():
            if start < epoch:
                continue
            raised_s = cleared_s = None
            for epoch in range(start, len(end_s)):
                if evidence.update(float(self.log_odds[epoch]), float(end_s[epoch])):
                    raised_s = raised_s or float(end_s[epoch])
                elif evidence.onset_s is None:
                    cleared_s = float(end_s[epoch])
                    break
            epoch += 1
            if raised_s:
                alarms.append(Alarm(str(len(alarms)), "seizure", "high", raised_s, "", cleared_s))
        return alarms

    def score(self, trigger: CusumSettings) -> AlarmScore:
        return score_alarms(self.trace.entry.seizures, self.alarms(trigger), self.trace.duration_s)

    def unfounded_alarms(self, trigger: CusumSettings) -> int:
        """Stricter than the score, which forgives the 30 s before an onset, and so much of the patients' background."""
        return sum(is_false(alarm, self.trace.entry.seizures, DOUBT_BEFORE_S) for alarm in self.alarms(trigger))


def predict(trace: FeatureCache, model: SeizureModel, channels: Sequence[int] | None = None) -> Judged:
    """`channels` limits the montage's channels that are heeded."""
    heeded = np.isin(np.arange(trace.n_channels), range(trace.n_channels) if channels is None else channels)
    blocks, assessor = trace.blocks(model.fuzzy, model.scaling), ChannelScorer(model, trace.n_channels)
    pooled = [assessor.log_odds(block.context, block.usable & heeded, block.dominant_channel_r2)[0] for block in blocks]
    return Judged(trace, np.concatenate([np.zeros(0), *pooled]))


def choose_triggers(judged: Iterable[Judged]) -> dict[str, CusumSettings]:
    """For each sensitivity, the threshold is lowered until one more step would exceed its false alarms."""
    counted = [each for each in judged if not each.trace.entry.postictal]
    days = sum(each.trace.duration_s for each in counted) / 86_400
    peaks = [float(np.nanmax(each.log_odds, initial=0)) for each in counted]
    step = int(max([*peaks, *_LOWEST_THRESHOLD.values()]) / _THRESHOLD_STEP) + 1
    triggers = {}
    for name, allowed in FALSE_ALARMS_A_DAY.items():
        while (lower := CusumSettings(round((step - 1) * _THRESHOLD_STEP, 2))).threshold >= _LOWEST_THRESHOLD[name]:
            reaching = (each for each, peak in zip(counted, peaks, strict=True) if peak > lower.threshold)
            if sum(each.unfounded_alarms(lower) for each in reaching) > allowed * days:
                break
            step -= 1
        triggers[name] = CusumSettings(round(step * _THRESHOLD_STEP, 2))
    return triggers

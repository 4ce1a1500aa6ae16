"""The chain features > fuzzy risk > network > evidence, for one stream."""

import math
from bisect import bisect_right

import numpy as np

from eegwatch.classifiers.fuzzy import FuzzySystem
from eegwatch.classifiers.seizure.channel_scorer import ChannelScorer
from eegwatch.classifiers.seizure.cusum import Cusum
from eegwatch.classifiers.seizure.explanation import describe, leading_channels
from eegwatch.classifiers.seizure.inputs import InputSmoother, raw_inputs
from eegwatch.classifiers.seizure.model import SeizureModel
from eegwatch.core.results import Risk, SeizureState
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.dominant_channel import dominant_channel_r2
from eegwatch.dsp.epochs import EpochBatch
from eegwatch.dsp.features import Features
from eegwatch.dsp.montage import Montage

# Log odds, less the threshold, at which W, X and Y begin. Z is kept for an alarm.
_RISK_BORDERS = (-3.0, -1.5, 0.0)
_RISKS_WITHOUT_ALARM: tuple[Risk, ...] = ("U", "W", "X", "Y")


class SeizureDetector:
    """Gives a `SeizureState` for each epoch. Batches must come in order."""

    def __init__(self, montage: Montage, model: SeizureModel, fuzzy: FuzzySystem, sensitivity: str = "normal") -> None:
        self._scorer = ChannelScorer(model, len(montage.names))
        self._fuzzy = fuzzy
        self._triggers = model.triggers
        self._context = InputSmoother(model.scaling, len(montage.names))
        self._cusum = Cusum(model.triggers[sensitivity])
        self._leaders: tuple[int, ...] = ()
        self._reason = ""

    def set_sensitivity(self, sensitivity: str) -> None:
        """Takes effect from the next epoch, and keeps the evidence so far."""
        self._cusum.settings = self._triggers[sensitivity]

    def update(self, batch: EpochBatch, features: Features) -> list[SeizureState]:
        if not len(batch):
            return []
        risks = self._fuzzy.risks(features.names, features.values)
        pooled, by_channel = self.log_odds(batch, features, risks)
        probabilities = 1 / (1 + np.exp(-by_channel))
        codes = self._fuzzy.codes(risks).tolist()
        states = []
        for epoch, (log_odds, end_s) in enumerate(zip(pooled.tolist(), batch.end_s.tolist(), strict=True)):
            active = self._cusum.update(log_odds, end_s)
            if not active:
                self._leaders, self._reason = (), ""
            elif not self._leaders:
                self._explain(by_channel[epoch], features.values[epoch], codes[epoch])
            known = not math.isnan(log_odds)
            states.append(
                SeizureState(
                    probability=1 / (1 + math.exp(-log_odds)) if known else None,
                    risk=self._risk(log_odds, active) if known else None,
                    active=active,
                    channel_probability=probabilities[epoch],
                    codes=tuple(codes[epoch]),
                    onset_s=self._cusum.onset_s if active else None,
                    leading_channels=self._leaders,
                    reason=self._reason,
                    offset_s=self._cusum.offset_s if active else None,
                )
            )
        return states

    def log_odds(self, batch: EpochBatch, features: Features, risks: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each epoch, and for each epoch and channel. A patient's own model overrides this step."""
        usable = batch.usable
        context = self._context.update(raw_inputs(features.network_features, self._fuzzy, risks), usable)
        return self._scorer.log_odds(context, usable, dominant_channel_r2(batch))

    def _explain(self, log_odds: FloatArray, features: FloatArray, codes: list[str]) -> None:
        self._leaders = leading_channels(log_odds)
        self._reason = describe(features[self._leaders[0]], codes[self._leaders[0]])

    def _risk(self, log_odds: float, active: bool) -> Risk:
        if active:
            return "Z" if log_odds >= self._cusum.settings.threshold else "Y"
        return _RISKS_WITHOUT_ALARM[bisect_right(_RISK_BORDERS, log_odds - self._cusum.settings.threshold)]

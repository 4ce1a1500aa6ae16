"""The chain from features through fuzzy risks, networks and CUSUM to a seizure state, for one stream."""

import math
from bisect import bisect_right
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from eegwatch.classifiers.fuzzy import FuzzySystem
from eegwatch.classifiers.seizure.cusum import Cusum
from eegwatch.classifiers.seizure.explanation import Involvement, describe, leading_channels, place_words
from eegwatch.classifiers.seizure.marks import Event, EventMemory
from eegwatch.classifiers.seizure.model import SeizureModel
from eegwatch.classifiers.seizure.scorer import Scores, SeizureScorer
from eegwatch.core.results import Risk, SeizureState
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EpochBatch
from eegwatch.dsp.features import Features
from eegwatch.dsp.montage import Montage
from eegwatch.dsp.scalp import Scalp

# Log odds, less the threshold, at which W, X and Y begin. Z is kept for an alarm.
_RISK_BORDERS = (-3.0, -1.5, 0.0)
_RISKS_WITHOUT_ALARM: tuple[Risk, ...] = ("U", "W", "X", "Y")
# Until their averages have filled, the networks give about the share of seizures in training, which is far above a
# patient's. What is shown therefore starts this much lower, and halves the difference each second.
_UNSETTLED_LOG_ODDS = 3.0
# A seizure's first seconds often hold more muscle than rhythm, so the later ones say more of its place.
_EARLIER_WEIGHT = 0.6
_Explanation: TypeAlias = tuple[tuple[int, ...], str, str]
"""The leading channels, the place and the reason."""
_UNEXPLAINED: _Explanation = ((), "", "")


class SeizureDetector:
    """Gives a `SeizureState` for each epoch. Batches must come in order."""

    def __init__(self, montage: Montage, model: SeizureModel, fuzzy: FuzzySystem, sensitivity: str = "normal") -> None:
        self.memory = EventMemory()
        """The alarms so far and their verdicts. Give a later detector of the same run this one's."""
        self._names, self._scalp = montage.names, Scalp.of(montage.names)
        self._scorer = SeizureScorer(model, self._scalp, fuzzy)
        self._fuzzy = fuzzy
        self._triggers = model.triggers
        self._cusum = Cusum(model.triggers[sensitivity])
        self._involvement = model.head and Involvement(len(montage.names))
        self._unsettled = self._unsettled_at_first = _UNSETTLED_LOG_ODDS if model.head else 0.0
        self._event: Event | None = None
        self._evidence = np.zeros(len(montage.names))
        self._explanation: _Explanation | None = None

    def set_sensitivity(self, sensitivity: str) -> None:
        """Takes effect from the next epoch, and keeps the evidence so far."""
        self._cusum.settings = self._triggers[sensitivity]

    def mark(self, onset_s: float, verdict: bool | None) -> None:
        """Say whether the alarm with this onset was true, or with None take that back."""
        self.memory.mark(onset_s, verdict)

    def update(self, batch: EpochBatch, features: Features) -> list[SeizureState]:
        if not len(batch):
            return []
        scores = self.score(batch, features)
        shares = self._involvement.update(scores) if self._involvement else None
        cusum, codes, states = self._cusum, self._fuzzy.codes(scores.risks).tolist(), []
        epochs = zip(scores.log_odds.tolist(), batch.end_s.tolist(), scores.discount.tolist(), strict=True)
        for epoch, (discounted, end_s, discount) in enumerate(epochs):
            log_odds = cusum.undiscounted(discounted, discount)
            active, known = cusum.update(discounted, end_s, discount), not math.isnan(log_odds)
            shown = self._settle(log_odds)
            by_channel = expit(scores.by_channel[epoch]) if shares is None else expit(shown) * shares[epoch]
            by_channel[batch.usable[epoch] & ~scores.heeded[epoch]] = 0
            if cusum.onset_s is None:
                self._event = None
            elif log_odds > cusum.settings.threshold:
                self._gather(cusum.onset_s, by_channel).add(log_odds, scores.inputs[epoch], scores.heeded[epoch])
            like_onset_s, (leaders, place, reason) = None, _UNEXPLAINED
            if self._event and cusum.offset_s is not None:
                like_onset_s = self.memory.follow(self._event, cusum.offset_s)
                leaders, place, reason = self._explain(features.values[epoch], scores.heeded[epoch])
            states.append(
                SeizureState(
                    probability=float(expit(shown)) if known else None,
                    risk=self._risk(shown, active) if known else None,
                    active=active,
                    channel_probability=by_channel,
                    codes=tuple(codes[epoch]),
                    onset_s=cusum.onset_s if active else None,
                    offset_s=cusum.offset_s,
                    leading_channels=leaders,
                    place=place,
                    reason=reason,
                    like_onset_s=like_onset_s,
                )
            )
        return states

    def score(self, batch: EpochBatch, features: Features) -> Scores:
        """A patient's own model overrides this step."""
        return self._scorer.update(batch, features)

    def _settle(self, log_odds: float) -> float:
        shown = log_odds - self._unsettled
        self._unsettled = self._unsettled_at_first if math.isnan(log_odds) else self._unsettled / 2
        return shown

    def _gather(self, onset_s: float, probabilities: FloatArray) -> Event:
        if self._event is None:
            self._event, self._explanation = Event(self._names, onset_s), None
            self._evidence[:] = 0
        self._evidence = _EARLIER_WEIGHT * self._evidence + np.fmax(probabilities, 0)
        return self._event

    def _explain(self, features: FloatArray, usable: NDArray[np.bool_]) -> _Explanation:
        """Fixed when the alarm is raised, since a seizure spreads from where it began."""
        if self._explanation is None:
            involvement = (self._evidence + np.finfo(float).eps) * usable
            place = place_words(involvement, self._scalp)
            leaders = leading_channels(involvement, self._scalp, place)
            self._explanation = leaders, place, describe(features[leaders[0]])
        return self._explanation

    def _risk(self, log_odds: float, active: bool) -> Risk:
        excess = log_odds - self._cusum.settings.threshold
        if active:
            return "Z" if excess >= 0 else "Y"
        return _RISKS_WITHOUT_ALARM[bisect_right(_RISK_BORDERS, excess)]

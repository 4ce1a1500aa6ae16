"""From a stream's features to the log odds of a seizure, the same for a live run as for training and calibration."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.fuzzy import FuzzySystem
from eegwatch.classifiers.seizure.artefact_penalty import artefact_penalty
from eegwatch.classifiers.seizure.head_summary import HeadSummary
from eegwatch.classifiers.seizure.inputs import MEASURE_NAMES, InputSmoother, channel_measures, raw_inputs
from eegwatch.classifiers.seizure.logit_baseline import LogitBaseline
from eegwatch.classifiers.seizure.model import SeizureModel
from eegwatch.classifiers.seizure.network import pool
from eegwatch.classifiers.seizure.spatial import without_isolated
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input
from eegwatch.dsp.dominant_channel import dominant_channel_r2
from eegwatch.dsp.epochs import EpochBatch
from eegwatch.dsp.features import Features
from eegwatch.dsp.scalp import Scalp

_R2, _AMPLITUDE, _OVER_EXPECTED = map(
    MEASURE_NAMES.index, ("dominant_channel_r2", "log_amplitude", "amplitude_over_expected")
)
# Twice the gain adds about 0.9 to the log odds.
_LOG_ODDS_PER_LOG_AMPLITUDE = 1.3


class Scores(NamedTuple):
    """Each array has a row an epoch, and NaN where there is nothing to judge."""

    log_odds: FloatArray
    by_channel: FloatArray
    """The channel network's log odds, shifted together so that the strongest channel has the epoch's own."""
    inputs: FloatArray
    """Epochs by channels by `INPUT_NAMES`."""
    heeded: NDArray[np.bool_]
    """Epochs by channels: those that the log odds rest on."""
    risks: FloatArray
    votes: FloatArray
    """The log odds of each part of the model, before they are joined."""
    discount: FloatArray
    """About what the size that the model has come to expect takes off the log odds. Only its changes have a meaning."""


class SeizureScorer:
    """Follows one stream, whose epochs must come in order."""

    def __init__(self, model: SeizureModel, scalp: Scalp, fuzzy: FuzzySystem | None = None) -> None:
        n_channels = len(scalp.centres)
        self._model, self._scalp, self._fuzzy = model, scalp, fuzzy or model.fuzzy
        self._smoother = InputSmoother(model.scaling, n_channels)
        self._baseline = model.habituation and LogitBaseline(model.habituation, n_channels)
        self._summary = model.head and HeadSummary(model.head.names, n_channels)
        self._learns_size = MEASURE_NAMES[_OVER_EXPECTED] in model.scaling.names

    def update(self, batch: EpochBatch, features: Features) -> Scores:
        own = features.network_features
        usable = without_isolated(own, batch.usable) if self._model.head else batch.usable
        measures = channel_measures(own, dominant_channel_r2(batch), usable, self._scalp)
        return self.score(measures, self._fuzzy.risks(features.names, features.values), usable)

    def score(self, measures: FloatArray, risks: FloatArray, usable: NDArray[np.bool_]) -> Scores:
        model, inputs = self._model, raw_inputs(measures, self._fuzzy, risks)
        smoothed = self._smoother.update(inputs, usable)
        by_channel = model.network.log_odds(smoothed, usable)
        if model.artefact_network:
            by_channel -= artefact_penalty(model.artefact_network.log_odds(smoothed, usable), measures[..., _R2])
        if self._baseline:
            by_channel -= self._baseline.update(by_channel)
        pooled, by_channel = pool(by_channel)
        discount = _discount(kernel_input(measures), usable) if self._learns_size else np.zeros(len(pooled))
        if not (model.head and self._summary):
            return Scores(pooled, by_channel, inputs, usable, risks, pooled[:, None], discount)
        votes = model.head.votes(self._summary.update(measures, usable), pooled)
        log_odds = model.head.blend.join(votes, usable.sum(axis=1))
        return Scores(log_odds, by_channel + (log_odds - pooled)[:, None], inputs, usable, risks, votes, discount)


@kernel
def _discount(measures: FloatArray, usable: NDArray[np.bool_]) -> FloatArray:
    discount = np.zeros(len(usable))
    for epoch in range(len(usable)):
        total, count = 0.0, 0
        for channel in range(usable.shape[1]):
            if usable[epoch, channel]:
                total += measures[epoch, channel, _AMPLITUDE] - measures[epoch, channel, _OVER_EXPECTED]
                count += 1
        discount[epoch] = _LOG_ODDS_PER_LOG_AMPLITUDE * total / max(count, 1)
    return discount

"""From the networks' inputs to log odds, the same for a live run as for the figures of training."""

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.artefact_penalty import artefact_penalty
from eegwatch.classifiers.seizure.inputs import Float32Array
from eegwatch.classifiers.seizure.logit_baseline import LogitBaseline
from eegwatch.classifiers.seizure.model import SeizureModel
from eegwatch.classifiers.seizure.network import pool
from eegwatch.core.signal import FloatArray


class ChannelScorer:
    """For one stream. Epochs must come in order."""

    def __init__(self, model: SeizureModel, n_channels: int) -> None:
        self._model = model
        self._baseline = model.habituation and LogitBaseline(model.habituation, n_channels)

    def log_odds(
        self, context: Float32Array, usable: NDArray[np.bool_], dominant_channel_r2: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """For each epoch, and for each epoch and channel; NaN where there is nothing to judge."""
        by_channel = self._model.network.log_odds(context, usable)
        if artefact_network := self._model.artefact_network:
            by_channel -= artefact_penalty(artefact_network.log_odds(context, usable), dominant_channel_r2)
        if self._baseline:
            by_channel -= self._baseline.update(by_channel)
        return pool(by_channel)

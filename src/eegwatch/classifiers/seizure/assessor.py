"""From the networks' inputs to log odds, the same for a live run as for the figures of training."""

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.discount import discounts
from eegwatch.classifiers.seizure.habit import Habit
from eegwatch.classifiers.seizure.inputs import Float32Array
from eegwatch.classifiers.seizure.model import SeizureModel
from eegwatch.classifiers.seizure.network import pool
from eegwatch.core.signal import FloatArray


class Assessor:
    """For one stream. Epochs must come in order."""

    def __init__(self, model: SeizureModel, n_channels: int) -> None:
        self._model = model
        self._habit = model.habituation and Habit(model.habituation, n_channels)

    def log_odds(
        self, context: Float32Array, usable: NDArray[np.bool_], echoes: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """For each epoch, and for each epoch and channel; NaN where there is nothing to judge."""
        by_channel = self._model.network.log_odds(context, usable)
        if artefact_network := self._model.artefact_network:
            by_channel -= discounts(artefact_network.log_odds(context, usable), echoes)
        if self._habit:
            by_channel -= self._habit.update(by_channel)
        return pool(by_channel)

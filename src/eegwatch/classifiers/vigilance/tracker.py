"""From epochs to a vigilance state."""

from collections import deque

import numpy as np
from scipy.special import expit

from eegwatch.classifiers.vigilance.model import VigilanceModel
from eegwatch.core.results import VigilanceState
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EPOCH_S, EPOCH_SAMPLES, EpochBatch
from eegwatch.dsp.montage import Montage

_EDGES = np.array([1, 4, 8, 12, 16, 21]) * EPOCH_S
_WINDOW = np.hanning(EPOCH_SAMPLES)
_UNKNOWN = VigilanceState(None, "unknown", False)


def band_shape(rows_uv: FloatArray) -> FloatArray:
    power = np.abs(np.fft.rfft(rows_uv * _WINDOW)) ** 2
    levels = np.log(np.add.reduceat(power, _EDGES, axis=-1)[..., :-1] + 1e-12)
    return np.asarray(levels - levels.mean(axis=-1, keepdims=True))


class VigilanceTracker:
    def __init__(self, montage: Montage, model: VigilanceModel) -> None:
        self._model = model
        self._scores: deque[float] = deque(maxlen=15)

    def update(self, batch: EpochBatch) -> list[VigilanceState]:
        return [self._step(rows[usable][:4]) for rows, usable in zip(batch.signal_uv, batch.usable, strict=True)]

    def _step(self, rows_uv: FloatArray) -> VigilanceState:
        if not len(rows_uv):
            self._scores.clear()
            return _UNKNOWN
        self._scores.append(float(band_shape(rows_uv).mean(axis=0) @ self._model.weights + self._model.bias))
        if len(self._scores) < 8:
            return _UNKNOWN
        drowsiness = float(expit(sum(self._scores) / len(self._scores)))
        if drowsiness < 0.5:
            return VigilanceState(drowsiness, "alert", False)
        return VigilanceState(drowsiness, "asleep" if drowsiness > 0.95 else "drowsy", drowsiness > 0.8)

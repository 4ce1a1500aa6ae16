"""What the network sees of a channel: its measures and fuzzy risks, averaged over the last seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.fuzzy import FuzzySystem
from eegwatch.classifiers.fuzzy.inference import N_SYSTEMS
from eegwatch.classifiers.seizure.spatial import SPATIAL_NAMES, spatial_features
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input
from eegwatch.dsp.network_features import NETWORK_FEATURE_NAMES
from eegwatch.dsp.scalp import Scalp

Float32Array = NDArray[np.float32]

MEASURE_NAMES = (*NETWORK_FEATURE_NAMES, *SPATIAL_NAMES)
INPUT_NAMES = (*MEASURE_NAMES, *(f"fuzzy_{position}" for position in range(1, N_SYSTEMS + 1)))
LARGEST_DEVIATION = 4.0


@dataclass(frozen=True, eq=False)
class InputScaling:
    """Which inputs a model takes, their usual values, and how fast each running average follows them."""

    names: tuple[str, ...]
    centre: FloatArray
    scale: FloatArray
    gains: FloatArray

    @property
    def width(self) -> int:
        return len(self.names) * len(self.gains)


def channel_measures(features: FloatArray, r2: FloatArray, heeded: NDArray[np.bool_], scalp: Scalp) -> FloatArray:
    """Epochs by channels by `MEASURE_NAMES`, from the network features and `dominant_channel_r2`."""
    if not heeded.all():
        # If the dominant channel is not heeded, the one that was most like it stands in.
        r2 = r2.copy()
        r2[np.arange(len(r2)), np.argmax(r2 + heeded, axis=1)] = 1
    return np.concatenate([features, spatial_features(features, r2, heeded, scalp)], axis=-1)


def raw_inputs(measures: FloatArray, fuzzy: FuzzySystem, risks: FloatArray) -> FloatArray:
    """Epochs by channels by `INPUT_NAMES`."""
    lowest, highest = fuzzy.letter_values[[0, -1]]
    return np.concatenate([measures, (risks - lowest) / (highest - lowest)], axis=-1, dtype=np.float64)


class InputSmoother:
    """Running averages for each channel. They start from ordinary EEG, and drift back to it during a fault."""

    def __init__(self, scaling: InputScaling, n_channels: int) -> None:
        self._scaling = scaling
        self._columns = np.array([INPUT_NAMES.index(name) for name in scaling.names], np.int64)
        self._averages = np.zeros((n_channels, len(scaling.gains), len(scaling.names)))

    def update(self, inputs: FloatArray, usable: NDArray[np.bool_]) -> Float32Array:
        """Epochs by channels by the scaling's `width`."""
        scaling = self._scaling
        out = np.empty((*usable.shape, scaling.width), np.float32)
        inputs = kernel_input(inputs)
        _follow(inputs, usable, self._columns, scaling.centre, scaling.scale, scaling.gains, self._averages, out)
        return out


@kernel
def _follow(
    inputs: FloatArray,
    usable: NDArray[np.bool_],
    columns: NDArray[np.int64],
    centre: FloatArray,
    scale: FloatArray,
    gains: FloatArray,
    averages: FloatArray,
    out: Float32Array,
) -> None:
    n_inputs = len(columns)
    now = np.empty(n_inputs)
    for epoch in range(usable.shape[0]):
        for channel in range(usable.shape[1]):
            for i in range(n_inputs):
                deviation = (inputs[epoch, channel, columns[i]] - centre[i]) / scale[i] if usable[epoch, channel] else 0
                now[i] = min(LARGEST_DEVIATION, max(-LARGEST_DEVIATION, deviation))
            for speed in range(len(gains)):
                average, row = averages[channel, speed], out[epoch, channel, speed * n_inputs :]
                for i in range(n_inputs):
                    average[i] += gains[speed] * (now[i] - average[i])
                    row[i] = average[i]

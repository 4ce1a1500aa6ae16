"""The whole-head stage: boosted trees and a perceptron, both on the head's summaries."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.inputs import LARGEST_DEVIATION, Float32Array
from eegwatch.classifiers.seizure.network import Network
from eegwatch.classifiers.seizure.trees import Trees
from eegwatch.core.signal import FloatArray

PARTS = ("channel network", "head trees", "head network")
# These two are part of what format 3 means. A summary of a few channels does not average their chance events away,
# so the head's log odds are lowered: by this much on one channel, and by nothing on this many.
_ONE_CHANNEL_PENALTY, _ENOUGH_CHANNELS = 3.0, 12


@dataclass(frozen=True, eq=False)
class HeadModel:
    names: tuple[str, ...]
    """The summaries that it takes."""
    centre: FloatArray
    scale: FloatArray
    trees: Trees
    network: Network
    weights: FloatArray
    """The share of each of `PARTS` in the final log odds."""
    bias: float = 0.0

    def standardise(self, summaries: Float32Array) -> Float32Array:
        return np.clip((summaries - self.centre) / self.scale, -LARGEST_DEVIATION, LARGEST_DEVIATION).astype(np.float32)

    def votes(self, summaries: Float32Array, pooled_channels: FloatArray, n_usable: NDArray[np.int64]) -> FloatArray:
        """Epochs by the log odds of `PARTS`."""
        rows, known = self.standardise(summaries), n_usable[:, None] > 0
        by_network = self.network.log_odds(rows[:, None].copy(), known)[:, 0]
        penalty = _ONE_CHANNEL_PENALTY * (1 - np.log(np.clip(n_usable, 1, _ENOUGH_CHANNELS)) / np.log(_ENOUGH_CHANNELS))
        return np.column_stack([pooled_channels, self.trees.log_odds(rows) - penalty, by_network - penalty])

    def join(self, votes: FloatArray) -> FloatArray:
        return np.asarray((votes * self.weights).sum(axis=1) + self.bias)

"""The whole-head stage: boosted trees and a perceptron on the head's summaries, joined with the channel network."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.inputs import LARGEST_DEVIATION, Float32Array
from eegwatch.classifiers.seizure.network import Network
from eegwatch.classifiers.seizure.trees import Trees
from eegwatch.core.signal import FloatArray

PARTS = ("channel network", "head trees", "head network")
# This is part of what format 3 means: the share of the penalty by the number of channels, none from 12 on.
_PENALTY_SHARES = 1 - np.log(np.arange(13).clip(1)) / np.log(12)


@dataclass(frozen=True)
class Blend:
    """How the log odds of `PARTS` become one."""

    weights: tuple[float, ...] = (0.5, 0.25, 0.25)
    one_channel_penalty: float = 0.0
    """A summary of a few channels does not average their chance events away, so the head's log odds are lowered."""
    bias: float = 0.0

    def join(self, votes: FloatArray, n_usable: NDArray[np.integer]) -> FloatArray:
        penalty = self.one_channel_penalty * sum(self.weights[1:]) * _PENALTY_SHARES.take(n_usable, mode="clip")
        return np.asarray((votes * self.weights).sum(axis=1) - penalty + self.bias)


@dataclass(frozen=True, eq=False)
class HeadModel:
    names: tuple[str, ...]
    """The summaries that it takes."""
    centre: FloatArray
    scale: FloatArray
    trees: Trees
    network: Network
    blend: Blend = field(default_factory=Blend)

    def standardise(self, summaries: Float32Array) -> Float32Array:
        return ((summaries - self.centre) / self.scale).clip(-LARGEST_DEVIATION, LARGEST_DEVIATION).astype(np.float32)

    def votes(self, summaries: Float32Array, pooled_channels: FloatArray) -> FloatArray:
        """Epochs by the log odds of `PARTS`."""
        rows, known = self.standardise(summaries), ~np.isnan(pooled_channels[:, None])
        by_network = self.network.log_odds(rows.reshape(len(rows), 1, -1), known)[:, 0]
        return np.column_stack([pooled_channels, self.trees.log_odds(rows), by_network])

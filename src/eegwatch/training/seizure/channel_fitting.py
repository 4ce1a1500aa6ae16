"""Fitting the fuzzy rules and the channel network to one group of people."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from eegwatch.classifiers.fuzzy import FuzzySystem
from eegwatch.classifiers.seizure.inputs import INPUT_NAMES, Float32Array, InputScaling, InputSmoother, raw_inputs
from eegwatch.classifiers.seizure.network import INDEPENDENT_CHANNELS, Network
from eegwatch.core.signal import FloatArray
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.fuzzy_rules import FUZZY_INPUTS, derive_fuzzy_system
from eegwatch.training.seizure.labels import draw_epochs
from eegwatch.training.seizure.perceptron import Bags, ensemble, fit_member

N_MEMBERS, N_STEPS = 3, 2500
# A fixed number of epochs is drawn from the corpus, which bounds memory whatever its size.
N_DRAWS = 100_000
# The signal's own size and spectrum say more about the amplifier and the person than about a seizure.
_INPUTS = tuple(name for name in INPUT_NAMES if not re.fullmatch(r"log_amplitude|band_.*_share", name))
_AVERAGE_GAINS = (0.5, 0.1)
_BAGS_PER_STEP = 192
_SUBSET_SHARE = 0.25
_CACHES_FOR_RULES = 800
# Standard deviations. An offset shared by a bag stands for another person, and for amplitude for another gain.
_BAG_NOISE, _ROW_NOISE, _LOG_GAIN_NOISE = 0.4, 0.45, 0.5
_SMALLEST_SCALE = 0.001


def fit_channels(caches: Sequence[FeatureCache], rng: Generator) -> tuple[FuzzySystem, InputScaling, Network]:
    examples = _Examples(caches, rng)
    members = [fit_member(examples.draw, examples.scaling.width, N_STEPS, rng) for _ in range(N_MEMBERS)]
    return examples.fuzzy, examples.scaling, ensemble(members)


class _Examples:
    def __init__(self, caches: Sequence[FeatureCache], rng: Generator) -> None:
        self._rng = rng
        self._drawn = [each for each in draw_epochs(caches, N_DRAWS, rng) if len(each.epochs)]
        self._is_seizure = np.concatenate([each.is_seizure for each in self._drawn])
        weights = np.concatenate([each.weights for each in self._drawn])
        self._cumulative = np.cumsum(weights) / weights.sum()
        self._ages = np.concatenate([each.epochs + 1 for each in self._drawn])
        self._sizes = np.concatenate([each.cache.n_usable[each.epochs] for each in self._drawn]).astype(np.int64)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self.fuzzy, self.scaling = self._derive_rules_and_scaling()
        self._rows = self._gather_rows()
        names = np.array(_INPUTS)
        self._spread = np.where(names == "amplitude_over_expected", _LOG_GAIN_NOISE / self.scaling.scale, _BAG_NOISE)
        shape = (2 * _BAGS_PER_STEP * INDEPENDENT_CHANNELS, self.scaling.width)
        self._noise = rng.standard_normal(shape, np.float32) * _ROW_NOISE

    def _derive_rules_and_scaling(self) -> tuple[FuzzySystem, InputScaling]:
        """From one channel of each epoch. The scaling is centred on background, where the running averages start."""
        chosen = [self._drawn[index] for index in self._rng.permutation(len(self._drawn))[:_CACHES_FOR_RULES]]
        parts = [part for each in chosen for part in self._one_channel_each(each.cache, each.epochs)]
        fuzzy_inputs, measures = map(np.concatenate, zip(*parts, strict=True))
        is_seizure = np.concatenate([each.is_seizure for each in chosen])
        weights = np.concatenate([each.weights for each in chosen])
        fuzzy = derive_fuzzy_system(fuzzy_inputs, is_seizure, weights)
        inputs = raw_inputs(measures, fuzzy, fuzzy.risks(FUZZY_INPUTS, fuzzy_inputs))
        inputs = inputs[:, [INPUT_NAMES.index(name) for name in _INPUTS]]
        centre = np.average(inputs, axis=0, weights=weights * ~is_seizure)
        scale = np.sqrt(np.average(np.square(inputs - centre), axis=0, weights=weights)) + _SMALLEST_SCALE
        return fuzzy, InputScaling(_INPUTS, centre.round(4), scale.round(4), np.array(_AVERAGE_GAINS))

    def _one_channel_each(self, cache: FeatureCache, epochs: NDArray[np.int64]) -> Iterator[tuple[FloatArray, ...]]:
        for block in cache.blocks():
            wanted = block.within(epochs)
            channels = np.argmax(block.usable[wanted] + self._rng.random(block.usable[wanted].shape), axis=1)
            yield block.fuzzy_inputs[wanted, channels], block.measures[wanted, channels]

    def _gather_rows(self) -> Float32Array:
        rows, filled = np.empty((self._sizes.sum(), self.scaling.width), np.float32), 0
        for each in self._drawn:
            smoother = InputSmoother(self.scaling, len(each.cache.channels))
            for block in each.cache.blocks():
                smoothed = smoother.update(
                    raw_inputs(block.measures, self.fuzzy, block.risks(self.fuzzy)), block.usable
                )
                wanted = block.within(each.epochs)
                kept = smoothed[wanted][block.usable[wanted]]
                rows[filled : filled + len(kept)] = kept
                filled += len(kept)
        return rows

    def draw(self) -> Bags:
        rng = self._rng
        epochs = np.searchsorted(self._cumulative[:-1], rng.random(_BAGS_PER_STEP))
        available = self._sizes[epochs]
        fewer = ((available + 1) ** rng.random(len(epochs))).astype(np.int64)
        sizes = np.where(rng.random(len(epochs)) < _SUBSET_SHARE, fewer, available)
        sizes = np.minimum(sizes, np.minimum(available, INDEPENDENT_CHANNELS))
        # A subset is evenly spaced through the montage, from a random channel on.
        bag = np.repeat(np.arange(len(epochs)), sizes)
        place = np.arange(len(bag)) - (np.cumsum(sizes) - sizes)[bag]
        channels = (rng.integers(available)[bag] + place * available[bag] // sizes[bag]) % available[bag]
        rows = self._rows[self._starts[epochs][bag] + channels]
        # A running average takes up a lasting offset only as it fills.
        filled = 1 - (1 - self.scaling.gains) ** self._ages[epochs, None]
        offsets = filled[:, :, None] * (rng.standard_normal((len(epochs), 1, len(_INPUTS)), np.float32) * self._spread)
        rows += offsets.reshape(len(epochs), -1).astype(np.float32)[bag]
        rows += self._noise[rng.integers(len(self._noise) // 2) :][: len(rows)]
        return Bags(rows, sizes, self._is_seizure[epochs])

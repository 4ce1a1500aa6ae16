"""Everything that one group of people teaches: fuzzy rules, the inputs' scales, and bags for the network."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.inputs import INPUT_NAMES, Float32Array, InputScaling
from eegwatch.classifiers.seizure.network import INDEPENDENT_CHANNELS, Network
from eegwatch.training.seizure.artefact_clips import ArtefactClip
from eegwatch.training.seizure.artefact_examples import ArtefactExamples
from eegwatch.training.seizure.feature_cache import FeatureCache, is_usable, network_inputs
from eegwatch.training.seizure.fitting import Bags, ensemble, fit_member
from eegwatch.training.seizure.fuzzy_rules import FUZZY_INPUTS, derive_fuzzy_system
from eegwatch.training.seizure.labels import sampling_shares

AVERAGE_GAINS = (0.5, 0.1)
# A fixed number of epochs is drawn from the corpus, which bounds memory whatever its size.
_DRAWS = 200_000
_BAGS_PER_STEP = 192
_SUBSET_SHARE = 0.5
# Standard deviations. An offset shared by a bag stands for another person, and for amplitude for another gain.
_BAG_NOISE, _ROW_NOISE, _LOG_GAIN_NOISE = 0.45, 0.5, 0.85
_SMALLEST_SCALE = 0.001


class Examples:
    def __init__(self, traces: Sequence[FeatureCache], lessons: Sequence[ArtefactClip], rng: Generator) -> None:
        is_seizure, shares = sampling_shares(traces)
        drawn, counts = np.unique(rng.choice(len(shares), _DRAWS, p=shares), return_counts=True)
        firsts = np.cumsum([0, *(len(trace.n_usable) for trace in traces)])
        borders = np.searchsorted(drawn, firsts)
        self._chosen = [(t, drawn[borders[i] : borders[i + 1]] - firsts[i]) for i, t in enumerate(traces)]
        self._is_seizure = is_seizure[drawn]
        self._draws = np.repeat(np.arange(len(drawn)), counts)
        self._ages = np.concatenate([epochs + 1 for _, epochs in self._chosen])
        self._sizes = np.concatenate([trace.n_usable[epochs] for trace, epochs in self._chosen])
        self._starts = np.cumsum(self._sizes) - self._sizes

        rows = np.concatenate(list(self._one_channel_each(rng)))
        fuzzy_inputs = rows[:, : len(FUZZY_INPUTS)].astype(np.float64)
        self.fuzzy = derive_fuzzy_system(fuzzy_inputs, self._is_seizure, counts.astype(np.float64))
        self._scaling = self._measure_scaling(rows, counts)
        self._context = self._gather_context()
        ictal = self._draws[self._is_seizure[self._draws]]
        seizure_rows = self._context[self._starts[ictal] + rng.integers(self._sizes[ictal])]
        self._artefacts = ArtefactExamples(lessons, seizure_rows, self.fuzzy, self._scaling)

    def fit(self, names: Sequence[str], n_members: int, rng: Generator) -> tuple[InputScaling, Network]:
        """A network that takes only the inputs named."""
        scaling, columns = self.scaling_of(names), _columns(names)
        spread = np.where(np.array(names) == "log_amplitude", _LOG_GAIN_NOISE / scaling.scale, _BAG_NOISE)
        noise = rng.standard_normal((2 * _BAGS_PER_STEP * INDEPENDENT_CHANNELS, scaling.width), np.float32) * _ROW_NOISE
        members = [
            fit_member(lambda: self._draw(columns, spread, noise, rng), scaling.width, rng) for _ in range(n_members)
        ]
        return scaling, ensemble(members)

    def fit_artefacts(self, names: Sequence[str], n_members: int, rng: Generator) -> Network | None:
        per_log_gain = np.tile((np.array(names) == "log_amplitude") / self.scaling_of(names).scale, len(AVERAGE_GAINS))
        return self._artefacts.fit(_columns(names), per_log_gain.astype(np.float32), n_members, rng)

    def scaling_of(self, names: Sequence[str]) -> InputScaling:
        own, whole = [INPUT_NAMES.index(name) for name in names], self._scaling
        return replace(whole, names=tuple(names), centre=whole.centre[own], scale=whole.scale[own])

    def _one_channel_each(self, rng: Generator) -> Iterator[Float32Array]:
        for trace, epochs in self._chosen:
            for first, rows in trace.rows():
                rows = rows[_within(epochs, first, len(rows))]
                yield rows[np.arange(len(rows)), np.argmax(is_usable(rows) + rng.random(rows.shape[:2]), axis=1)]

    def _measure_scaling(self, rows: Float32Array, counts: NDArray[np.int64]) -> InputScaling:
        """Centred on background, so that the running averages start from ordinary EEG."""
        inputs = network_inputs(rows, self.fuzzy)
        centre = np.average(inputs, axis=0, weights=counts * ~self._is_seizure)
        scale = np.sqrt(np.average(np.square(inputs - centre), axis=0, weights=counts)) + _SMALLEST_SCALE
        return InputScaling(INPUT_NAMES, centre.round(4), scale.round(4), np.array(AVERAGE_GAINS))

    def _gather_context(self) -> Float32Array:
        context, filled = np.empty((self._sizes.sum(), self._scaling.width), np.float32), 0
        for trace, epochs in self._chosen:
            for block in trace.blocks(self.fuzzy, self._scaling):
                wanted = _within(epochs, block.first, len(block.usable))
                rows = block.context[wanted][block.usable[wanted]]
                context[filled : filled + len(rows)] = rows
                filled += len(rows)
        return context

    def _draw(self, columns: NDArray[np.int64], spread: np.ndarray, noise: Float32Array, rng: Generator) -> Bags:
        epochs = self._draws[rng.integers(_DRAWS, size=_BAGS_PER_STEP)]
        available = self._sizes[epochs]
        fewer = ((available + 1) ** rng.random(len(epochs))).astype(np.int64)
        sizes = np.where(rng.random(len(epochs)) < _SUBSET_SHARE, fewer, available)
        sizes = np.minimum(sizes, np.minimum(available, INDEPENDENT_CHANNELS))
        # A subset is evenly spaced through the montage, from a random channel on.
        bag = np.repeat(np.arange(len(epochs)), sizes)
        place = np.arange(len(bag)) - (np.cumsum(sizes) - sizes)[bag]
        channels = (rng.integers(available)[bag] + place * available[bag] // sizes[bag]) % available[bag]
        rows = self._context[self._starts[epochs][bag] + channels]
        if len(columns) < rows.shape[1]:
            rows = rows.take(columns, axis=1)
        # A running average takes up a lasting offset only as it fills.
        filled = 1 - (1 - self._scaling.gains) ** self._ages[epochs, None]
        offsets = filled[:, :, None] * (rng.standard_normal((len(epochs), 1, len(spread)), np.float32) * spread)
        rows += offsets.reshape(len(epochs), -1).astype(np.float32)[bag]
        rows += noise[rng.integers(len(noise) // 2) :][: len(rows)]
        return Bags(rows, sizes, self._is_seizure[epochs])


def _columns(names: Sequence[str]) -> NDArray[np.int64]:
    own = np.array([INPUT_NAMES.index(name) for name in names])
    return np.concatenate([own + speed * len(INPUT_NAMES) for speed in range(len(AVERAGE_GAINS))])


def _within(epochs: NDArray[np.int64], first: int, length: int) -> NDArray[np.int64]:
    return epochs[(epochs >= first) & (epochs < first + length)] - first

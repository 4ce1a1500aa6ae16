"""A recording's features as the monitor computes them, kept on disk so that a corpus may exceed memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.fuzzy import FuzzySystem
from eegwatch.classifiers.seizure.inputs import channel_measures
from eegwatch.classifiers.seizure.spatial import without_isolated
from eegwatch.config.settings import Settings
from eegwatch.core.signal import FloatArray, Gap, SignalInfo
from eegwatch.datasets import Entry
from eegwatch.dsp.compiled import kernel_input
from eegwatch.dsp.dominant_channel import dominant_channel_r2
from eegwatch.dsp.epochs import EPOCH_S
from eegwatch.dsp.feature_stream import FeatureStream
from eegwatch.dsp.features import FEATURE_NAMES
from eegwatch.dsp.network_features import NETWORK_FEATURE_NAMES
from eegwatch.dsp.scalp import Scalp
from eegwatch.formats.opening import open_recording
from eegwatch.training.seizure.fuzzy_rules import FUZZY_INPUTS

_FUZZY_COLUMNS = [FEATURE_NAMES.index(name) for name in FUZZY_INPUTS]
_ROW_WIDTH = len(FUZZY_INPUTS) + len(NETWORK_FEATURE_NAMES) + 1
_ROWS_PER_BLOCK = 2048


class Block(NamedTuple):
    """Consecutive epochs. Each array is epochs by channels, and then by its values."""

    first: int
    usable: NDArray[np.bool_]
    fuzzy_inputs: FloatArray
    measures: FloatArray

    def within(self, epochs: NDArray[np.int64]) -> NDArray[np.int64]:
        """The rows of those of the recording's epochs that lie in this block."""
        return epochs[(epochs >= self.first) & (epochs < self.first + len(self.usable))] - self.first

    def risks(self, fuzzy: FuzzySystem) -> FloatArray:
        return fuzzy.risks(FUZZY_INPUTS, self.fuzzy_inputs)


@dataclass(frozen=True, eq=False)
class FeatureCache:
    entry: Entry
    duration_s: float
    channels: tuple[str, ...]
    n_usable: NDArray[np.int16]
    """For each epoch, the channels that a model heeds."""
    file: Path
    cohorts: frozenset[str]
    """The sets that its signal came from."""

    @property
    def end_s(self) -> FloatArray:
        return np.arange(len(self.n_usable), dtype=np.float64) + EPOCH_S

    @property
    def scalp(self) -> Scalp:
        return _scalp_of(self.channels)

    def blocks(self, heeded: NDArray[np.bool_] | None = None) -> Iterator[Block]:
        """The epochs in order. Channels that are not `heeded` count as unusable."""
        n_channels = len(self.channels)
        step = max(1, _ROWS_PER_BLOCK // n_channels)
        with self.file.open("rb") as stream:
            for first in range(0, len(self.n_usable), step):
                rows = np.fromfile(stream, np.float32, step * n_channels * _ROW_WIDTH)
                rows = rows.reshape(-1, n_channels, _ROW_WIDTH)
                features, r2 = kernel_input(rows[..., len(FUZZY_INPUTS) : -1]), rows[..., -1].astype(np.float64)
                usable = without_isolated(features, ~np.isnan(rows[..., 0]) & (True if heeded is None else heeded))
                measures = channel_measures(features, r2, usable, self.scalp)
                yield Block(first, usable, rows[..., : len(FUZZY_INPUTS)].astype(np.float64), measures)


_scalp_of = lru_cache(256)(Scalp.of)


def cache_features(
    entry: Entry, info: SignalInfo, chunks: Iterable[FloatArray | Gap], file: Path, settings: Settings | None = None
) -> FeatureCache:
    stream, n_usable = FeatureStream(info, settings or Settings()), [np.zeros(0, np.int16)]
    n_samples = 0

    def counted() -> Iterator[FloatArray | Gap]:
        nonlocal n_samples
        for chunk in chunks:
            n_samples += chunk.n_samples if isinstance(chunk, Gap) else chunk.shape[1]
            yield chunk

    with file.open("wb") as out:
        for batch, features in stream.follow(counted()):
            r2 = dominant_channel_r2(batch)[..., None]
            columns = [features.values[..., _FUZZY_COLUMNS], features.network_features, r2]
            out.write(np.concatenate(columns, -1, dtype="f4").tobytes())
            # Counted on the values as they are stored, so that `blocks` finds the same.
            stored = kernel_input(features.network_features.astype(np.float32))
            n_usable.append(without_isolated(stored, batch.usable).sum(axis=1, dtype=np.int16))
    names, cohorts = stream.montage.names, frozenset([entry.set])
    return FeatureCache(entry, n_samples / info.rate_hz, names, np.concatenate(n_usable), file, cohorts)


def cache_recording(entry: Entry, file: Path) -> FeatureCache:
    recording = open_recording(entry.path)
    return cache_features(entry, recording.info, recording.chunks(), file)

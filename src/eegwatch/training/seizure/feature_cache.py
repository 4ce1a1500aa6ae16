"""A recording as the live front end and feature code see it, kept on disk so that a corpus may exceed memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.fuzzy import FuzzySystem
from eegwatch.classifiers.seizure.inputs import Float32Array, InputScaling, InputSmoother, raw_inputs
from eegwatch.config.settings import Settings
from eegwatch.core.signal import FloatArray, SignalInfo
from eegwatch.datasets import Entry
from eegwatch.dsp.dominant_channel import dominant_channel_r2
from eegwatch.dsp.epochs import EPOCH_S, EpochStream
from eegwatch.dsp.features import FEATURE_NAMES, FeatureExtractor
from eegwatch.dsp.network_features import NETWORK_FEATURE_NAMES
from eegwatch.formats.recording import Recording
from eegwatch.training.seizure.fuzzy_rules import FUZZY_INPUTS

_FUZZY_COLUMNS = [FEATURE_NAMES.index(name) for name in FUZZY_INPUTS]
_ROW_WIDTH = len(FUZZY_INPUTS) + len(NETWORK_FEATURE_NAMES) + 1
_BLOCK_S = 300


class Block(NamedTuple):
    """Consecutive epochs of a trace."""

    first: int
    usable: NDArray[np.bool_]
    context: Float32Array
    dominant_channel_r2: FloatArray


@dataclass(frozen=True, eq=False)
class FeatureCache:
    entry: Entry
    duration_s: float
    n_channels: int
    n_usable: NDArray[np.int64]
    """For each epoch."""
    file: Path

    @property
    def end_s(self) -> FloatArray:
        return np.arange(len(self.n_usable), dtype=np.float64) + EPOCH_S

    def rows(self) -> Iterator[tuple[int, Float32Array]]:
        """Each block's first epoch, and its epochs by channels by `FUZZY_INPUTS`, the cues and the echo."""
        with self.file.open("rb") as stream:
            for first in range(0, len(self.n_usable), _BLOCK_S):
                values = np.fromfile(stream, np.float32, _BLOCK_S * self.n_channels * _ROW_WIDTH)
                yield first, values.reshape(-1, self.n_channels, _ROW_WIDTH)

    def blocks(self, fuzzy: FuzzySystem, scaling: InputScaling) -> Iterator[Block]:
        context = InputSmoother(scaling, self.n_channels)
        for first, rows in self.rows():
            usable = is_usable(rows)
            yield Block(first, usable, context.update(network_inputs(rows, fuzzy), usable), rows[..., -1].astype(float))


def is_usable(rows: Float32Array) -> NDArray[np.bool_]:
    return np.asarray(~np.isnan(rows[..., 0]))


def network_inputs(rows: Float32Array, fuzzy: FuzzySystem) -> FloatArray:
    values = rows.astype(np.float64)
    return raw_inputs(values[..., len(FUZZY_INPUTS) : -1], fuzzy, fuzzy.risks(FUZZY_INPUTS, values))


def read_pieces(recording: Recording) -> Iterator[FloatArray]:
    """The whole recording, with NaN in its gaps."""
    step = round(_BLOCK_S * recording.info.rate_hz)
    for first in range(0, recording.n_samples, step):
        yield recording.read(first, min(first + step, recording.n_samples))


def make_trace(entry: Entry, info: SignalInfo, pieces: Iterable[FloatArray], file: Path) -> FeatureCache:
    settings = Settings()
    stream = EpochStream(info, settings)
    n_channels = len(stream.montage.names)
    extractor = FeatureExtractor(n_channels, settings)
    n_samples, n_usable = 0, [np.zeros(0, np.int64)]
    with file.open("wb") as out:
        for piece in pieces:
            batch = stream.push(piece)
            features = extractor.compute(batch)
            columns = [
                features.values[..., _FUZZY_COLUMNS],
                features.network_features,
                dominant_channel_r2(batch)[..., None],
            ]
            out.write(np.concatenate(columns, -1, dtype="f4").tobytes())
            n_samples += piece.shape[1]
            n_usable.append(batch.usable.sum(axis=1))
    return FeatureCache(entry, n_samples / info.rate_hz, n_channels, np.concatenate(n_usable), file)

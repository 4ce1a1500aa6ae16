"""Every feature of every channel of every epoch, computed by worker threads that each own some channels."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from eegwatch.config.settings import Settings
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.asle import asle
from eegwatch.dsp.correlation_dimension import dimension_index
from eegwatch.dsp.epochs import EPOCH_SAMPLES, EpochBatch
from eegwatch.dsp.network_features import NETWORK_FEATURE_NAMES, NetworkFeatureTracker
from eegwatch.dsp.phase_space import imf_areas
from eegwatch.dsp.rhythm import RHYTHM_NAMES, RhythmTracker
from eegwatch.dsp.spectrum import BANDS_HZ, SPECTRUM_NAMES, spectrum_features
from eegwatch.dsp.waveform import WAVEFORM_NAMES, waveform_features

FEATURE_NAMES = (
    *WAVEFORM_NAMES,
    "correlation_dimension",
    *(f"psr_area_{imf}" for imf in range(1, 5)),
    "asle",
    *BANDS_HZ,
    "dominant_hz",
    "line_length",
    "rhythmicity",
    "background_rms",
    "relative_energy",
    "relative_variance",
)

_SPECTRUM_COLUMNS = np.array([SPECTRUM_NAMES.index(name) for name in (*BANDS_HZ, "dominant_hz")])
_LINE_LENGTH = RHYTHM_NAMES.index("log_line_length")
_PERIODICITIES = np.array([index for index, name in enumerate(RHYTHM_NAMES) if name.endswith("periodicity")])
_VARIANCE = WAVEFORM_NAMES.index("variance")
# Keeps a worker's temporary arrays within the processor's cache, and memory flat.
_ROWS_PER_STEP = 512


@dataclass(frozen=True)
class Features:
    """The features of a batch of epochs; NaN wherever a channel is unusable."""

    values: FloatArray
    """Epochs by channels by `names`."""
    network_features: FloatArray
    """Epochs by channels by `NETWORK_FEATURE_NAMES`: the seizure network's inputs."""
    names: tuple[str, ...] = FEATURE_NAMES

    def __getitem__(self, name: str) -> FloatArray:
        return self.values[:, :, self.names.index(name)]


class FeatureExtractor:
    """Epochs in, features out. It remembers each channel's background, so batches must come in order."""

    def __init__(self, n_channels: int, settings: Settings) -> None:
        n_workers = min(settings.analysis.jobs, n_channels)
        edges = [n_channels * worker // n_workers for worker in range(n_workers + 1)]
        self._groups = [_ChannelGroup(*span, settings.analysis.emd_backend) for span in pairwise(edges)]
        self._pool = ThreadPoolExecutor(n_workers - 1, "eegwatch-features") if n_workers > 1 else None

    def compute(self, batch: EpochBatch) -> Features:
        shape = batch.quality.shape
        features = Features(
            np.full((*shape, len(FEATURE_NAMES)), np.nan), np.full((*shape, len(NETWORK_FEATURE_NAMES)), np.nan)
        )
        own, handed_out = (self._groups[:1], self._groups[1:]) if self._pool else (self._groups, [])
        pending = [self._pool.submit(group.fill, batch, features) for group in handed_out if self._pool]
        for group in own:
            group.fill(batch, features)
        for job in pending:
            job.result()
        return features

    def close(self) -> None:
        """Stop the worker threads. Any later batch is computed by the caller's thread."""
        if self._pool:
            self._pool.shutdown()
            self._pool = None


class _ChannelGroup:
    def __init__(self, first: int, stop: int, emd_backend: Literal["numba", "pyemd"]) -> None:
        self._first, self._stop = first, stop
        self._emd_backend = emd_backend
        self._rhythm = RhythmTracker(stop - first)
        self._network_features = NetworkFeatureTracker(stop - first)

    def fill(self, batch: EpochBatch, features: Features) -> None:
        all_epochs, all_channels = np.nonzero(batch.usable[:, self._first : self._stop])
        for start in range(0, len(all_epochs), _ROWS_PER_STEP):
            channels = np.ascontiguousarray(all_channels[start : start + _ROWS_PER_STEP])
            places = (all_epochs[start : start + _ROWS_PER_STEP], channels + self._first)
            features.values[places], features.network_features[places] = self._measure(
                batch.signal_uv[places], channels
            )

    def _measure(self, rows_uv: FloatArray, channels: np.ndarray) -> tuple[FloatArray, FloatArray]:
        power_uv2 = np.square(rows_uv).sum(axis=1) / EPOCH_SAMPLES
        spectrum = spectrum_features(rows_uv)
        rhythm = self._rhythm.update(rows_uv, channels)
        dimension = dimension_index(rows_uv)
        areas = imf_areas(rows_uv, backend=self._emd_backend)
        network_features, background_rms_uv = self._network_features.update(
            channels, power_uv2, spectrum, rhythm, dimension, areas
        )
        waveform = waveform_features(rows_uv, background_rms_uv)
        columns = [
            waveform,
            dimension,
            areas,
            asle(rows_uv),
            spectrum[:, _SPECTRUM_COLUMNS],
            np.exp(rhythm[:, _LINE_LENGTH]),
            rhythm[:, _PERIODICITIES].max(axis=1),
            background_rms_uv,
            power_uv2 / background_rms_uv**2,
            waveform[:, _VARIANCE] / background_rms_uv**2,
        ]
        return np.column_stack(columns), network_features

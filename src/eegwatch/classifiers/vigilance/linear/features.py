"""From epochs to one row of vigilance features a second."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.vigilance.channels import WatchList, sees_the_eyes
from eegwatch.classifiers.vigilance.dimension import DimensionWindow
from eegwatch.classifiers.vigilance.linear.baseline import BASELINE_NAMES, WakingBaseline
from eegwatch.classifiers.vigilance.linear.eeg_likeness import BAND_MEANS, EegLikenessCheck
from eegwatch.classifiers.vigilance.linear.eyes import EYE_NAMES, EyeWatcher
from eegwatch.classifiers.vigilance.linear.muscle import FILTER_NAMES, MuscleScale
from eegwatch.classifiers.vigilance.linear.spectrum import N_BINS, SHAPE_NAMES, describe, power_spectra
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EpochBatch

EVIDENCE_NAMES = (*SHAPE_NAMES, *BASELINE_NAMES, "dimension", *EYE_NAMES)
FEATURE_NAMES = (*EVIDENCE_NAMES, *FILTER_NAMES, "full_band")
"""The last three describe the device: the gamma that a filter hides, and how far (0 to 1) any was recorded."""

_SPECTRUM_EPOCHS = 5
_FOREHEAD_WEIGHT = 0.25


def _shape_of(row: FloatArray) -> FloatArray:
    return np.array([*row[: len(SHAPE_NAMES)], 0.0, row[-1]])


def against_itself(personal: FloatArray) -> FloatArray:
    """A calibration's mean row as it would read with that calibration loaded."""
    shape, row = _shape_of(personal), personal.copy()
    row[len(SHAPE_NAMES) : len(SHAPE_NAMES) + len(BASELINE_NAMES)] = WakingBaseline(shape).compare(shape.tolist())
    return row


class LinearFeatures:
    """Works epoch by epoch, so batching cannot change a number. `personal` is a calibration's mean feature row."""

    def __init__(self, labels: tuple[str, ...], personal: FloatArray | None = None) -> None:
        self._labels = labels
        self._personal_shape = None if personal is None else _shape_of(personal)
        self._watched = WatchList(labels)
        n_slots = len(self._watched.channels)
        self._log_spectra = np.zeros((n_slots, _SPECTRUM_EPOCHS, N_BINS))
        self._n_epochs = np.zeros(n_slots, int)
        self._checks = [EegLikenessCheck() for _ in range(n_slots)]
        self._baselines = [WakingBaseline(self._personal_shape) for _ in range(n_slots)]
        self._muscle = [MuscleScale() for _ in range(n_slots)]
        self._dimension = DimensionWindow()
        self._forehead = [channel for channel, label in enumerate(labels) if sees_the_eyes(label)]
        self._eye_channels = deque(self._forehead)
        self._eyes = EyeWatcher()

    @property
    def channel_names(self) -> list[str]:
        """The channels that are being read now."""
        watched = zip(self._watched.channels, self._checks, strict=True)
        return [self._labels[channel] for channel, check in watched if check.trusted]

    def compute(self, batch: EpochBatch) -> FloatArray:
        """Epochs by `FEATURE_NAMES`; a row is NaN where no channel shows EEG."""
        rows = np.full((len(batch), len(FEATURE_NAMES)), np.nan)
        for row, epoch_uv, usable in zip(rows, batch.signal_uv, batch.usable, strict=True):
            self._restart_failed(usable)
            slots = usable[self._watched.channels].nonzero()[0]
            if len(slots) and (shapes := self._trusted_shapes(slots, epoch_uv)):
                self._fill(row, shapes, epoch_uv, usable)
        return rows

    def _restart_failed(self, usable: NDArray[np.bool_]) -> None:
        for slot in self._watched.replace_failed(usable, [check.hopeless for check in self._checks]):
            self._log_spectra[slot], self._n_epochs[slot] = 0, 0
            self._checks[slot], self._muscle[slot] = EegLikenessCheck(), MuscleScale()
            # An electrode that was put back has another contact, and so another level.
            self._baselines[slot] = WakingBaseline(self._personal_shape)

    def _trusted_shapes(self, slots: NDArray[np.intp], epoch_uv: FloatArray) -> dict[int, FloatArray]:
        powers = power_spectra(epoch_uv[self._watched.channels[slots]])
        counts = self._n_epochs[slots]
        self._log_spectra[slots, counts % _SPECTRUM_EPOCHS] = np.log(powers)
        self._n_epochs[slots] = counts = counts + 1
        shapes = describe(self._log_spectra[slots].sum(axis=1) / np.minimum(counts, _SPECTRUM_EPOCHS)[:, None])
        trusted = {}
        for slot, shape, band_powers in zip(slots.tolist(), shapes, powers @ BAND_MEANS, strict=True):
            self._checks[slot].update(band_powers)
            if self._checks[slot].trusted:
                trusted[slot] = shape
        return trusted

    def _fill(
        self, row: FloatArray, shapes: dict[int, FloatArray], epoch_uv: FloatArray, usable: NDArray[np.bool_]
    ) -> None:
        channels = [int(self._watched.channels[slot]) for slot in shapes]
        by_channel = []
        for slot, shape in shapes.items():
            device = self._muscle[slot].update(shape)
            values = shape.tolist()
            by_channel.append([*values[: len(SHAPE_NAMES)], *self._baselines[slot].compare(values), *device])
            self._baselines[slot].learn(shape)
        weights = [_FOREHEAD_WEIGHT if channel in self._forehead else 1.0 for channel in channels]
        *spectral, hidden, maybe_hidden, full_band = (np.dot(weights, by_channel) / sum(weights)).tolist()
        dimension = self._dimension.update(channels[0], epoch_uv[channels[0]])
        row[:] = [*spectral, dimension, *self._watch_eyes(epoch_uv, usable), hidden, maybe_hidden, full_band]

    def _watch_eyes(self, epoch_uv: FloatArray, usable: NDArray[np.bool_]) -> tuple[float, float]:
        if not self._eye_channels:
            return 0.0, 0.0
        channel = self._eye_channels[0]
        if usable[channel]:
            return self._eyes.update(epoch_uv[channel])
        self._eye_channels.rotate(-1)
        self._eyes = EyeWatcher()
        return 0.0, 0.0

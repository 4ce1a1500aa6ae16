"""From epochs to the log odds of sleep in the few channels that are watched, leaving out those that carry noise."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from eegwatch.classifiers.vigilance.channels import WatchList
from eegwatch.classifiers.vigilance.contact import ContactCheck
from eegwatch.classifiers.vigilance.dimension import DimensionWindow
from eegwatch.classifiers.vigilance.features import (
    LONG,
    MIDDLE,
    N_BANDS,
    N_MEASURES,
    SHORT,
    SLOW_MEDIANS,
    WINDOW_EPOCHS,
    measure,
    summarise,
)
from eegwatch.classifiers.vigilance.student import Student
from eegwatch.classifiers.vigilance.waking_level import WakingLevel
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EpochBatch

_LENGTHS = np.array(WINDOW_EPOCHS, np.int64)
_KEPT_AFTER_A_CHANGE = 3
_HOPELESS_EPOCHS = 30
# Far from its examples the network may say anything, and one channel must not outvote the rest.
_SUREST = 6.0


class ChannelReading(NamedTuple):
    summaries: FloatArray
    """Windows by inputs."""
    log_odds: list[float]
    """Of sleep, for each window."""


class _Channel:
    """The last 30 s of one channel, and what has been learnt about it."""

    def __init__(self) -> None:
        self.contact = ContactCheck()
        self.waking = WakingLevel()
        self._measures = np.empty((0, N_MEASURES))
        self._dimension = DimensionWindow()
        self._started = False

    def add(self, epoch_uv: FloatArray, measures: FloatArray) -> tuple[FloatArray, FloatArray] | None:
        """Return what `summarise` does, once there are enough epochs."""
        if not self._started:  # The first epoch holds the filter's start.
            self._started = True
            return None
        self._measures = np.concatenate([measures[None], self._measures[: WINDOW_EPOCHS[LONG] - 1]])
        dimension = self._dimension.update(0, epoch_uv)
        return summarise(self._measures, dimension, _LENGTHS) if len(self._measures) > WINDOW_EPOCHS[SHORT] else None

    def shows_eeg(self, noise: list[float], levels: FloatArray, *, suspect: bool) -> bool:
        was_trusted, untrusted_epochs = self.contact.trusted, self.contact.untrusted_epochs
        self.contact.update(noise, levels, suspect=suspect)
        if self.contact.trusted != was_trusted and (was_trusted or untrusted_epochs > WINDOW_EPOCHS[SHORT]):
            # A window that spans the change is neither EEG nor noise.
            self._measures, self._dimension = self._measures[:_KEPT_AFTER_A_CHANGE], DimensionWindow()
            return False
        return self.contact.trusted


class ChannelReader:
    """Works epoch by epoch, so batching cannot change a number."""

    def __init__(self, labels: tuple[str, ...], student: Student) -> None:
        self._labels, self._student = labels, student
        self._watched = WatchList(labels)
        self._channels = [_Channel() for _ in self._watched.channels]

    def read(self, batch: EpochBatch) -> Iterator[dict[str, ChannelReading]]:
        """For each epoch, the readings of the channels that show EEG, by name."""
        for epoch_uv, usable in zip(batch.signal_uv, batch.usable, strict=True):
            hopeless = [channel.contact.untrusted_epochs >= _HOPELESS_EPOCHS for channel in self._channels]
            for slot in self._watched.replace_failed(usable, hopeless):
                self._channels[slot] = _Channel()
            rows = self._watched.channels
            windows = [
                (self._labels[row], channel, *found)
                for channel, row, measures in zip(self._channels, rows.tolist(), measure(epoch_uv[rows]), strict=True)
                if usable[row] and (found := channel.add(epoch_uv[row], measures))
            ]
            yield self._judge(*zip(*windows, strict=True)) if windows else {}

    def _judge(
        self,
        labels: Sequence[str],
        channels: Sequence[_Channel],
        summaries: Sequence[FloatArray],
        references: Sequence[FloatArray],
    ) -> dict[str, ChannelReading]:
        """Each network reads all the windows in one call, since fetching its weights costs more than using them."""
        rows, shape = np.concatenate(summaries), (len(channels), len(WINDOW_EPOCHS))
        offsets = np.concatenate(references)[:, None]
        levels = (rows[:, :N_BANDS] + offsets).reshape(*shape, N_BANDS)
        slow_levels = (rows[:, SLOW_MEDIANS] + offsets).reshape(*shape, -1)[:, MIDDLE].tolist()
        noise, sleep = (network(rows).reshape(shape).tolist() for network in (self._student.noise, self._student.sleep))
        found, suspect = {}, any(channel.contact.has_slipped for channel in self._channels)
        for slot, channel in enumerate(channels):
            if channel.shows_eeg(noise[slot], levels[slot], suspect=suspect):
                short, middle, long = (min(max(log_odds, -_SUREST), _SUREST) for log_odds in sleep[slot])
                # The short window is there to notice waking, for which the middle one's level is too old.
                rise = channel.waking.update(fmean(slow_levels[slot]), middle)
                found[labels[slot]] = ChannelReading(summaries[slot], [short, middle + rise, long + rise])
        return found

"""From epochs to the log odds of sleep in the few channels that are watched, leaving out those that carry noise."""

from collections.abc import Iterator
from dataclasses import dataclass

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


@dataclass(frozen=True, eq=False)
class ChannelReading:
    summaries: FloatArray
    """Windows by inputs."""
    log_odds: FloatArray
    """Of sleep, for each window."""


class _Channel:
    """The last 30 s of one channel, and what has been learnt about it."""

    def __init__(self, student: Student) -> None:
        self.contact = ContactCheck()
        self._student = student
        self._measures = np.empty((0, N_MEASURES))
        self._dimension = DimensionWindow()
        self._waking = WakingLevel()
        self._started = False

    def read(self, epoch_uv: FloatArray, measures: FloatArray, *, suspect: bool) -> ChannelReading | None:
        """None unless the channel shows EEG."""
        if not self._started:  # The first epoch holds the filter's start.
            self._started = True
            return None
        self._measures = np.concatenate([measures[None], self._measures[: WINDOW_EPOCHS[LONG] - 1]])
        dimension = self._dimension.update(0, epoch_uv)
        if len(self._measures) <= WINDOW_EPOCHS[SHORT]:
            return None
        summaries, references = summarise(self._measures, dimension, _LENGTHS)
        was_trusted, untrusted_epochs = self.contact.trusted, self.contact.untrusted_epochs
        levels = summaries[:, :N_BANDS] + references[:, None]
        self.contact.update(self._student.noise(summaries).tolist(), levels, suspect=suspect)
        if self.contact.trusted != was_trusted and (was_trusted or untrusted_epochs > WINDOW_EPOCHS[SHORT]):
            # A window that spans the change is neither EEG nor noise.
            self._measures, self._dimension = self._measures[:_KEPT_AFTER_A_CHANGE], DimensionWindow()
            return None
        if not self.contact.trusted:
            return None
        log_odds = self._student.sleep(summaries).clip(-_SUREST, _SUREST)
        slow_level = float(summaries[MIDDLE, SLOW_MEDIANS].mean() + references[MIDDLE])
        # The short window is there to notice waking, for which the middle one's level is too old.
        log_odds[MIDDLE:] += self._waking.update(slow_level, float(log_odds[MIDDLE]))
        return ChannelReading(summaries, log_odds)


class ChannelReader:
    """Works epoch by epoch, so batching cannot change a number."""

    def __init__(self, labels: tuple[str, ...], student: Student) -> None:
        self._labels, self._student = labels, student
        self._watched = WatchList(labels)
        self._channels = [_Channel(student) for _ in self._watched.channels]

    def read(self, batch: EpochBatch) -> Iterator[dict[str, ChannelReading]]:
        """For each epoch, the readings of the channels that show EEG, by name."""
        for epoch_uv, usable in zip(batch.signal_uv, batch.usable, strict=True):
            hopeless = [channel.contact.untrusted_epochs >= _HOPELESS_EPOCHS for channel in self._channels]
            for slot in self._watched.replace_failed(usable, hopeless):
                self._channels[slot] = _Channel(self._student)
            rows = self._watched.channels
            found, suspect = {}, any(channel.contact.has_slipped for channel in self._channels)
            for channel, row, measures in zip(self._channels, rows.tolist(), measure(epoch_uv[rows]), strict=True):
                if usable[row] and (reading := channel.read(epoch_uv[row], measures, suspect=suspect)):
                    found[self._labels[row]] = reading
            yield found

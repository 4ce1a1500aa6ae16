"""What a source or a recording delivers. Arrays are channels by samples, voltages in microvolts."""

from dataclasses import dataclass
from datetime import datetime
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.errors import InputError

FloatArray: TypeAlias = NDArray[np.float64]

MAX_EEG_CHANNELS = 256
MIN_RATE_HZ = 50.0
MAX_RATE_HZ = 5000.0


@dataclass(frozen=True)
class Channel:
    """One input row.

    Attributes
    ----------
    name : str
        The label, unique within its signal.
    kind : str
        ``eeg``, ``ecg``, ``eog``, ``emg``, ``reference``, ``trigger`` or ``other``. Only EEG is analysed.
    unit : str
        The unit of the delivered values: ``uV`` for every voltage, otherwise the source's own word.
    """

    name: str
    kind: str = "eeg"
    unit: str = "uV"


@dataclass(frozen=True)
class SignalInfo:
    """The layout of a signal.

    Attributes
    ----------
    channels : tuple of Channel
        One for each row of the samples.
    rate_hz : float
        Samples a second.
    start_time : datetime or None
        Local time of the first sample, where known.
    notes : tuple of str
        Sentences for the user about what had to be assumed, such as a missing unit.
    """

    channels: tuple[Channel, ...]
    rate_hz: float
    start_time: datetime | None = None
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' labels, in the order of the rows."""
        return tuple(channel.name for channel in self.channels)

    def check_rate(self) -> None:
        """Raise `InputError` unless the rate is one that can be monitored."""
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"The signal has {self.rate_hz:g} samples a second, but monitoring needs {MIN_RATE_HZ:g} to "
                f"{MAX_RATE_HZ:g}; use raw EEG, or give the true rate with --rate."
            )


@dataclass(frozen=True)
class Gap:
    """Samples that never arrived. They count towards time, so later events keep their true place.

    Attributes
    ----------
    n_samples : int
        How many were lost on each channel.
    """

    n_samples: int


@dataclass(frozen=True)
class Annotation:
    """A marker or note.

    Attributes
    ----------
    onset_s : float
        Seconds from the first sample.
    text : str
        What it says.
    duration_s : float
        Its length in seconds; 0 for one moment.
    """

    onset_s: float
    text: str
    duration_s: float = 0.0


@dataclass(frozen=True)
class Notice:
    """A sentence for the user and the log, such as that the sender's clock stepped back.

    Attributes
    ----------
    text : str
        The sentence.
    """

    text: str


SourceEvent: TypeAlias = FloatArray | Gap | SignalInfo | Annotation | Notice
"""Samples; samples lost; a new layout for all that follows; a marker; or a remark."""

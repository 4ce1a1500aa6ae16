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
    """One input row. Only ``kind == "eeg"`` is analysed; ECG, triggers and the like are just recorded."""

    name: str
    kind: str = "eeg"
    unit: str = "uV"
    """The unit of the delivered values: ``uV`` for every voltage, otherwise the source's own word."""


@dataclass(frozen=True)
class SignalInfo:
    """The layout of a signal."""

    channels: tuple[Channel, ...]
    rate_hz: float
    start_time: datetime | None = None
    """Local time of the first sample, where known."""
    notes: tuple[str, ...] = ()
    """Sentences for the user about what had to be assumed, such as a missing unit."""

    @property
    def names(self) -> tuple[str, ...]:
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
    """Samples that never arrived. They count towards time, so later events keep their true place."""

    n_samples: int


@dataclass(frozen=True)
class Annotation:
    """A marker or note, in seconds from the first sample."""

    onset_s: float
    text: str
    duration_s: float = 0.0


@dataclass(frozen=True)
class Notice:
    """A sentence for the user and the log, such as that the sender's clock stepped back."""

    text: str


SourceEvent: TypeAlias = FloatArray | Gap | SignalInfo | Annotation | Notice
"""Samples; samples lost; a new layout for all that follows; a marker; or a remark."""

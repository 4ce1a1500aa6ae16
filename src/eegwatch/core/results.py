"""What the pipeline concludes, once a second, and the alarms that it raises."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum
from typing import Literal, TypeAlias

from eegwatch.core.signal import FloatArray

Risk: TypeAlias = Literal["U", "W", "X", "Y", "Z"]
Vigilance: TypeAlias = Literal["alert", "drowsy", "asleep", "unknown"]
Priority: TypeAlias = Literal["low", "medium", "high"]

RISK_WORDS: dict[Risk, str] = {"U": "normal", "W": "low", "X": "medium", "Y": "high", "Z": "very high"}
PRIORITY_RANK: dict[Priority, int] = {"low": 1, "medium": 2, "high": 3}
PHYSIOLOGICAL_KINDS = frozenset({"seizure", "status", "drowsy"})


class Quality(IntEnum):
    """Whether a channel's epoch can be analysed, and if not, why."""

    GOOD = 0
    MAINS = 1
    OVERRANGE = 2
    RAILED = 3
    FLAT = 4
    MISSING = 5

    @property
    def word(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Alarm:
    """One alarm at one moment. A later version with the same `id` replaces it."""

    id: str
    """The kind and its count within the run, such as ``seizure-2``."""
    kind: str
    """``seizure``, ``status``, ``drowsy``, ``signal_lost``, ``bad_signal``, ``overload`` or ``storage``."""
    priority: Priority
    raised_s: float
    """The time of the last input sample that the decision needed."""
    message: str
    cleared_s: float | None = None
    """When the condition ended; None while it lasts."""
    channels: tuple[str, ...] = ()
    onset_s: float | None = None
    """For a seizure, the estimated start."""
    confidence: float | None = None
    offset_s: float | None = None
    """For a seizure that is over, the estimated end. The alarm outlasts it."""

    @property
    def active(self) -> bool:
        return self.cleared_s is None

    @property
    def technical(self) -> bool:
        return self.kind not in PHYSIOLOGICAL_KINDS


@dataclass(frozen=True)
class SeizureState:
    """The seizure detector's view of one epoch. Per-channel fields follow the montage's order."""

    probability: float | None
    """None when no channel is usable."""
    risk: Risk | None
    active: bool
    """True for as long as one seizure's alarm condition holds."""
    channel_probability: FloatArray
    """NaN for an unusable channel."""
    codes: tuple[str, ...]
    """Each channel's six-letter fuzzy code; empty for an unusable channel."""
    onset_s: float | None = None
    leading_channels: tuple[int, ...] = ()
    reason: str = ""
    offset_s: float | None = None
    """While `active`, the estimated end if nothing more were to come. It trails the present, and never goes back."""
    place: str = ""
    """Where the seizure began, in words such as ``left temporal``; empty if the labels do not say."""


@dataclass(frozen=True)
class VigilanceState:
    """The vigilance tracker's view of one epoch."""

    drowsiness: float | None
    vigilance: Vigilance
    alerting: bool
    """True for as long as the drowsiness alert's condition holds."""


@dataclass(frozen=True, eq=False)
class ChannelResults:
    """One epoch in detail, with a row for each analysed channel."""

    names: tuple[str, ...]
    quality: tuple[Quality, ...]
    codes: tuple[str, ...]
    seizure_probability: FloatArray
    feature_names: tuple[str, ...]
    features: FloatArray
    """Channels by features; NaN for an unusable channel."""
    signal_uv: FloatArray
    """The filtered epoch: 2 s at 200 Hz."""


@dataclass(frozen=True, eq=False)
class EpochResult:
    """The conclusion for the 2 s that end at `time_s`. None means unknown, never normal."""

    time_s: float
    risk: Risk | None
    seizure_probability: float | None
    drowsiness: float | None
    vigilance: Vigilance
    burden_5min: float
    """The share of the last 5 minutes spent in seizure."""
    burden_60min: float
    channels: ChannelResults
    alarms: tuple[Alarm, ...]
    """The alarms that are active at `time_s`."""


@dataclass(frozen=True)
class LogEntry:
    """One thing that happened during a run."""

    time_s: float
    event: str
    """One of raise, clear, acknowledge, pause, resume, note, mark, marker, gap and notice."""
    text: str = ""
    """For a ``mark``, ``true`` or ``false``: the user's verdict on the alarm."""
    alarm_id: str | None = None
    clock: str = field(default_factory=lambda: datetime.now().astimezone().isoformat(timespec="milliseconds"))

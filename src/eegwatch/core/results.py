"""What the pipeline concludes, once a second, and the alarms that it raises."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum
from typing import Any, Literal, TypeAlias

from eegwatch.core.signal import FloatArray

Risk: TypeAlias = Literal["U", "W", "X", "Y", "Z"]
Vigilance: TypeAlias = Literal["alert", "drowsy", "asleep", "unknown"]
Priority: TypeAlias = Literal["low", "medium", "high"]

RISK_WORDS: dict[Risk, str] = {"U": "normal", "W": "low", "X": "medium", "Y": "high", "Z": "very high"}
PRIORITY_RANK: dict[Priority, int] = {"low": 1, "medium": 2, "high": 3}
PHYSIOLOGICAL_KINDS = frozenset({"seizure", "status", "repeat", "drowsy"})
SILENT_KINDS = frozenset({"repeat", "standby"})


class Quality(IntEnum):
    """Whether a channel's epoch can be analysed, and if not, why.

    Only ``GOOD`` is analysed. ``MAINS``, ``OVERRANGE``, ``RAILED``, ``FLAT`` and ``MISSING`` are faults of the
    signal, while ``EXCLUDED`` and ``STANDBY`` are the user's choice.
    """

    GOOD = 0
    MAINS = 1
    OVERRANGE = 2
    RAILED = 3
    FLAT = 4
    MISSING = 5
    EXCLUDED = 6
    STANDBY = 7

    @property
    def word(self) -> str:
        """The name as it is written in tables."""
        return self.name.lower()


@dataclass(frozen=True)
class Alarm:
    """One alarm at one moment. A later version with the same `id` replaces it.

    Times are in seconds from the first sample.

    Attributes
    ----------
    id : str
        The kind and its count within the run, such as ``seizure-2``.
    kind : str
        About the patient: ``seizure``, ``status``, ``drowsy``, or ``repeat`` for an event like one that was marked
        false. Technical: ``signal_lost``, ``bad_signal``, ``standby``, ``overload``, ``storage`` or
        ``notification``.
    priority : {"low", "medium", "high"}
        How soon someone should act.
    raised_s : float
        The time of the last input sample that the decision needed.
    message : str
        A line for the user.
    cleared_s : float or None
        When the alarm's condition ended; None while it lasts.
    channels : tuple of str
        The channels that led to it.
    onset_s : float or None
        For a seizure, the estimated start.
    confidence : float or None
        The classifier's output when it was raised, from 0 to 1.
    offset_s : float or None
        For a seizure that is over, the estimated end, which the alarm outlasts. None if the end was not seen.
    seen_until_s : float or None
        For a seizure without a known end, the last time at which it was seen: it goes on, or it was cut off by a
        gap, a standby or unusable signal. `EpochResult.alarms` has it up to date, and listeners hear of no change.
    """

    id: str
    kind: str
    priority: Priority
    raised_s: float
    message: str
    cleared_s: float | None = None
    channels: tuple[str, ...] = ()
    onset_s: float | None = None
    confidence: float | None = None
    offset_s: float | None = None
    seen_until_s: float | None = None

    @property
    def active(self) -> bool:
        """Whether its condition still lasts."""
        return self.cleared_s is None

    @property
    def technical(self) -> bool:
        """Whether it is about the equipment rather than the patient."""
        return self.kind not in PHYSIOLOGICAL_KINDS

    @property
    def silent(self) -> bool:
        """Whether it is only shown and logged, and never sounds."""
        return self.kind in SILENT_KINDS

    @property
    def end_known(self) -> bool:
        """False while it lasts, and for a seizure that was cut off."""
        return not self.active and self.seen_until_s is None

    def span_s(self, now_s: float) -> tuple[float, float]:
        """The start and end of the event behind the alarm: for a seizure, the estimates.

        Parameters
        ----------
        now_s : float
            The present time or the end of the recording, in seconds. It stands in where no end is known at all.

        Returns
        -------
        start_s, end_s : float
            Unless `end_known`, the event lasted at least until `end_s`.
        """
        start_s = max(0.0, self.raised_s if self.onset_s is None else self.onset_s)
        ends_s = (self.offset_s, self.seen_until_s, self.cleared_s, max(now_s, self.raised_s))
        return start_s, max(start_s, next(end_s for end_s in ends_s if end_s is not None))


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
    like_onset_s: float | None = None
    """While `active`, the onset of an event marked false that this one resembles, until it outlasts or outgrows it."""


@dataclass(frozen=True)
class VigilanceState:
    """The vigilance tracker's view of one epoch."""

    drowsiness: float | None
    vigilance: Vigilance
    alerting: bool
    """True for as long as the drowsiness alert's condition holds."""


@dataclass(frozen=True, eq=False)
class ChannelResults:
    """One epoch in detail, with a row for each analysed channel.

    Attributes
    ----------
    names : tuple of str
        The channels of the montage, such as ``F7-T7``.
    quality : tuple of Quality
        Whether each could be analysed.
    codes : tuple of str
        Each channel's six-letter fuzzy code; empty for an unusable channel.
    seizure_probability : ndarray, shape (channels,)
        From 0 to 1; NaN for an unusable channel.
    feature_names : tuple of str
        The columns of `features`.
    features : ndarray, shape (channels, features)
        NaN for an unusable channel.
    signal_uv : ndarray, shape (channels, 400)
        The filtered epoch in microvolts: 2 s at 200 Hz.
    """

    names: tuple[str, ...]
    quality: tuple[Quality, ...]
    codes: tuple[str, ...]
    seizure_probability: FloatArray
    feature_names: tuple[str, ...]
    features: FloatArray
    signal_uv: FloatArray


@dataclass(frozen=True, eq=False)
class EpochResult:
    """The conclusion for the 2 s that end at `time_s`. None and NaN mean unknown, never normal.

    Attributes
    ----------
    time_s : float
        The end of the epoch, in seconds from the first sample.
    risk : {"U", "W", "X", "Y", "Z"} or None
        The seizure risk: normal, low, medium, high or very high.
    seizure_probability, drowsiness : float or None
        From 0 to 1.
    vigilance : {"alert", "drowsy", "asleep", "unknown"}
        The state of wakefulness.
    burden_5min, burden_60min : float
        The share of the last 5 and 60 minutes that was seen in seizure, from 0 to 1. It is a lower bound if part
        of the period is unknown, and NaN if all of it is.
    channels : ChannelResults
        The same epoch for each channel.
    alarms : tuple of Alarm
        The alarms that are active at `time_s`.
    known_5min, known_60min : float
        The share of each period that could be assessed, from 0 to 1. Time before the start is left out.
    """

    time_s: float
    risk: Risk | None
    seizure_probability: float | None
    drowsiness: float | None
    vigilance: Vigilance
    burden_5min: float
    burden_60min: float
    channels: ChannelResults
    alarms: tuple[Alarm, ...]
    known_5min: float = 1.0
    known_60min: float = 1.0

    @property
    def ongoing(self) -> list[Alarm]:
        """The active alarms whose `Alarm.seen_until_s` this epoch may have moved on."""
        return [alarm for alarm in self.alarms if alarm.seen_until_s is not None]


@dataclass(frozen=True)
class LogEntry:
    """One thing that happened during a run.

    Attributes
    ----------
    time_s : float
        When, in seconds from the first sample.
    event : str
        One of raise, clear, acknowledge, remind, pause, resume, note, mark, control, volume, marker, gap and
        notice.
    text : str
        For a ``mark``, the user's verdict on the alarm: ``true``, ``false``, or ``none`` to take one back.
    alarm_id : str or None
        The alarm that it concerns.
    clock : str
        The wall clock when it was logged, in ISO 8601 form.
    control : dict or None
        For a ``control``, the ``kind`` and ``value`` of the change that took effect at `time_s`.
    """

    time_s: float
    event: str
    text: str = ""
    alarm_id: str | None = None
    clock: str = field(default_factory=lambda: datetime.now().astimezone().isoformat(timespec="milliseconds"))
    control: dict[str, Any] | None = field(default=None, hash=False)

"""The JSON messages of the alarm and heartbeat streams. Anyone can send one, so every field has limits."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from eegwatch.core.results import Alarm, EpochResult, Priority, Quality, Risk, Vigilance
from eegwatch.core.text import terminal_safe

LAYOUT_VERSION = 1
MOST_ALARMS = 32
_MOST_BYTES = 500_000


def short_line(text: str, most_characters: int = 64) -> str:
    return terminal_safe(text[:most_characters]).strip()


Label = Annotated[str, AfterValidator(lambda text: short_line(text))]
Sentence = Annotated[str, AfterValidator(lambda text: short_line(text, 400))]
Share = Annotated[float, Field(ge=0, le=1)]
Seconds = Annotated[float, Field(ge=0, le=1e10)]
Count = Annotated[int, Field(ge=0, le=2**53)]


class Message(BaseModel):
    # Fields that a later release adds are passed over.
    model_config = ConfigDict(extra="ignore", frozen=True, allow_inf_nan=False)


class ResultMessage(Message):
    time: Seconds
    risk: Risk | None
    seizure_probability: Share | None
    drowsiness: Share | None
    vigilance: Vigilance
    burden_5min: Share
    burden_60min: Share
    usable_channels: Count
    channels: Count

    @classmethod
    def of(cls, result: EpochResult) -> Self:
        return cls(
            time=result.time_s,
            risk=result.risk,
            seizure_probability=_share(result.seizure_probability),
            drowsiness=_share(result.drowsiness),
            vigilance=result.vigilance,
            burden_5min=_share(result.burden_5min) or 0.0,
            burden_60min=_share(result.burden_60min) or 0.0,
            usable_channels=result.channels.quality.count(Quality.GOOD),
            channels=len(result.channels.names),
        )


def _share(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else round(float(value), 4)


class AlarmMessage(Message):
    id: Label
    kind: Label
    priority: Priority
    raised: Seconds
    cleared: Seconds | None
    message: Sentence
    channels: tuple[Label, ...] = ()
    acknowledged: bool = False

    @classmethod
    def of(cls, alarm: Alarm, *, acknowledged: bool = False) -> Self:
        return cls(
            id=alarm.id,
            kind=alarm.kind,
            priority=alarm.priority,
            raised=alarm.raised_s,
            cleared=alarm.cleared_s,
            message=alarm.message,
            channels=alarm.channels,
            acknowledged=acknowledged,
        )

    def alarm(self, alarm_id: str) -> Alarm:
        return Alarm(alarm_id, self.kind, self.priority, self.raised, self.message, self.cleared, self.channels)


class Heartbeat(Message):
    """All that a station needs to know about a bed, so that one message brings it up to date."""

    version: Literal[1]
    bed: Label
    profile: Label
    phase: Literal["starting", "compiling", "running", "finished"]
    time: Seconds
    result: ResultMessage | None
    alarms: Annotated[tuple[AlarmMessage, ...], Field(max_length=MOST_ALARMS)]
    samples_received: Count
    samples_lost: Count
    recording: Literal["off", "on", "failing"]

    @property
    def standing_by(self) -> bool:
        return any(alarm.kind == "standby" and alarm.cleared is None for alarm in self.alarms)


class Identity(Message):
    """What a bed says first on a keyed connection."""

    run: Label
    bed: Label
    host: Label


class Request(Message):
    """What a station says first on a keyed connection."""

    want: Literal["heartbeats", "detail", "snapshot"]


def read_heartbeat(data: bytes) -> Heartbeat | None:
    """None for anything but a heartbeat of a layout that this release knows."""
    try:
        return Heartbeat.model_validate_json(data) if len(data) <= _MOST_BYTES else None
    except ValidationError:
        return None
